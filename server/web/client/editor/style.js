// The editor's style sheet. Its colours follow the page's `color-scheme`.
export const STYLE = `
:host {
  display: block;
  height: min(600px, 85vh);
  border-radius: 14px;
  overflow: hidden;
  font: 500 13px/1.3 system-ui, sans-serif;
  --background: var(--imgwarp-background, light-dark(#f4f4f7, #111217));
  --text: var(--imgwarp-text, light-dark(#1a1b25, #ececf2));
  --accent: var(--imgwarp-accent, light-dark(#5548e8, #a59dff));
  --handle: var(--imgwarp-handle, var(--text));
  --shade: var(--imgwarp-shade, color-mix(in srgb, var(--background) 72%, #0000));
  --faint: color-mix(in srgb, var(--text) 9%, #0000);
}
:host([hidden]), [hidden], [part=message]:empty, .preview :is([part=actions], [part~=find]) {
  display: none !important;
}
* { box-sizing: border-box; margin: 0 }
.editor {
  position: relative; display: flex; flex-direction: column; height: 100%; outline: 0;
  background: var(--background); color: var(--text);
  -webkit-user-select: none; user-select: none; -webkit-tap-highlight-color: #0000;
}
.editor[inert] { opacity: .5 }
button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer }
:focus-visible:not(.editor), :focus-visible + span { outline: 2px solid var(--accent); outline-offset: -2px }
svg { flex: none; width: 21px; fill: none; stroke: currentColor; stroke-width: 1.7; stroke-linecap: round; stroke-linejoin: round }

[part=toolbar], [part=actions], [part=aspects], [part=modes], .row, [part~=button] {
  display: flex; align-items: center; justify-content: safe center; min-width: 0;
}
[part=toolbar] { padding: 4px 6px 0 }
[part=actions] { margin-inline-start: auto }
[part~=button] { width: 40px; height: 40px; gap: 7px; border-radius: 20px; white-space: nowrap; touch-action: manipulation }
[part~=button]:has(span), [part~=aspect] { flex: none; width: auto; padding: 0 14px }
[part~=aspect], [part~=reset]:has(span) { height: 32px; padding: 0 9px }
[aria-disabled=true] { opacity: .35; cursor: default }
[aria-pressed=true] { background: color-mix(in srgb, var(--accent) 15%, #0000); color: var(--accent) }
@media (hover) { [part~=button]:hover { box-shadow: inset 0 0 0 40px var(--faint) } }
[part=panel] { display: grid; grid-template-columns: minmax(0, 1fr); justify-items: center; padding: 0 6px }
.row { max-width: 100% }
.row > button { flex: none }
[part=aspects] { overflow-x: auto; scrollbar-width: none }
[part=modes] { gap: 6px; padding: 6px 0 10px }
[part~=find], [part=empty] button { background: var(--accent); color: var(--background) }
[part~=find] { margin: 8px }

[part=dial] { position: relative; display: grid; justify-items: center; width: min(100%, 420px); padding-bottom: 6px; cursor: ew-resize; touch-action: none }
[part=dial] span { padding: 2px 8px; border-radius: 10px; color: var(--accent); font-variant-numeric: tabular-nums }
[part=dial] input, .status { position: absolute; width: 1px; height: 1px; overflow: hidden; opacity: 0; pointer-events: none }
[part=dial]::after { content: ""; position: absolute; bottom: 4px; width: 3px; height: 24px; border-radius: 2px; background: var(--accent) }
.ruler { position: relative; width: 100%; height: 22px; overflow: hidden; mask: linear-gradient(90deg, #0000, #000 35% 65%, #0000) }
.ruler div {
  position: absolute; inset: 0 auto 0 calc(50% - .5px - (45 + var(--tilt)) * var(--degree));
  width: calc(90 * var(--degree) + 1px); opacity: .6;
  --tick: linear-gradient(90deg, var(--text) 1px, #0000 0);
  background: var(--tick) 0 / calc(5 * var(--degree)) 16px repeat-x, var(--tick) 0 / var(--degree) 7px repeat-x;
}

[part=stage] { position: relative; flex: 1; overflow: hidden; contain: strict }
[part=stage]:has([part=pan]:not([hidden])):has(.holder canvas), [part=corner] { touch-action: none }
[part=stage] > *, [part=stage] > :not([part=empty]) *, [part=stage] ::before, [part=stage] ::after { position: absolute }
.holder canvas { transform-origin: 0 0; background: repeating-conic-gradient(#aaa 0 25%, #ccc 0 50%) 0 0 / 48px 48px }
.holder canvas, [part=box] { transition: .2s; transition-property: transform, left, top, width, height }
.editor:has(.dragged) :is(canvas, [part=box]) { transition: none }
[part=grid], [part=pan], .shade, .quad { inset: 0 }
[part=pan] { cursor: grab }
[part=grid] { box-shadow: 0 0 0 1px var(--handle), 0 0 0 200vmax var(--shade) }
.round [part=grid] { border-radius: 50%; overflow: hidden }
[part=grid]::after {
  content: ""; inset: 0; opacity: 0; transition: opacity .2s; clip-path: inset(2px);
  --line: #fffb 1px, #0003 0 2px, #0000 0;
  background: linear-gradient(var(--line)) 0 0 / 100% var(--cell, 33.33%), linear-gradient(90deg, var(--line)) 0 0 / var(--cell, 33.33%);
}
.editor:has(.dragged, [part=dial] :focus-visible) [part=grid]::after { opacity: 1 }
.editor:has([part=dial].dragged) { --cell: 11.11% }
:where([part=handle]) { width: 44px; height: 44px; left: calc(50% - 22px); top: calc(50% - 22px); border-radius: 8px }
:where([part=handle])::before { content: ""; inset: 12px; border: 0 solid var(--handle) }
[data-x="-1"] { left: -28px; cursor: ew-resize; &::before { inset-inline: 25px -2px; border-left-width: 3px } }
[data-x="1"] { left: calc(100% - 16px); cursor: ew-resize; &::before { inset-inline: -2px 25px; border-right-width: 3px } }
[data-y="-1"] { top: -28px; cursor: ns-resize; &::before { inset-block: 25px -2px; border-top-width: 3px } }
[data-y="1"] { top: calc(100% - 16px); cursor: ns-resize; &::before { inset-block: -2px 25px; border-bottom-width: 3px } }
[data-x][data-label=topLeft], [data-x][data-label=bottomRight] { cursor: nwse-resize }
[data-x][data-label=topRight], [data-x][data-label=bottomLeft] { cursor: nesw-resize }
.shade { background: var(--shade); opacity: .75 }
[part=corner] { width: 44px; height: 44px; margin: -22px; border-radius: 50%; cursor: grab }
[part=corner]::before { content: ""; left: 32px; top: 21px; width: calc(var(--length) - 20px); height: 2px; background: var(--accent); pointer-events: none }
[part=corner]::after { content: ""; inset: 11px; border: 3px solid var(--accent); border-radius: 50%; background: #fff5; box-shadow: 0 0 0 1.5px var(--background) }
[part=magnifier] { border-radius: 50%; overflow: hidden; background: var(--background); box-shadow: 0 0 0 2px #fff, 0 3px 14px #0008; pointer-events: none }
[part=magnifier] canvas { width: 100% }
[part=magnifier]::after {
  content: ""; inset: 34%; --line: linear-gradient(#fff 0 0) center no-repeat; filter: drop-shadow(0 0 1px #000);
  background: var(--line), var(--line); background-size: 100% 2px, 2px 100%;
}
[part=empty] { inset: 12px; display: grid; place-content: center; justify-items: center; gap: 12px; border: 2px dashed var(--faint); border-radius: 10px }
[part=message] { inset: auto 16px 16px; width: fit-content; margin: auto; padding: 9px 14px; border-radius: 10px; background: var(--text); color: var(--background); overflow-wrap: anywhere; pointer-events: none }
[part=spinner] { inset: 0; width: 36px; height: 36px; margin: auto; border: 3px solid var(--faint); border-top-color: var(--accent); border-radius: 50%; animation: spin 1s linear infinite }
@keyframes spin { to { rotate: 1turn } }
@media (prefers-reduced-motion) { *, ::after { transition: none !important } }
@media (forced-colors) { [part=stage], [part=dial] { forced-color-adjust: none } [aria-pressed=true] { border: 1px solid } }
`;
