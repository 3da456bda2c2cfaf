// <imgwarp-editor>. types.d.ts documents it.
import { createControls, filled } from "./controls.js";
import { isConvex, readOps, rounded, untouched, withBox, withCorners } from "./edit.js";
import { writeOps, xy } from "./edit.js";
import { decode, decodeHere, decodeThere, sample } from "./picture.js";
import { createRequests } from "./requests.js";
import { LABELS, Session } from "./session.js";
import { STYLE } from "./style.js";

/** @import { Address, Spec } from "../types.js" */
/** @import { Picture } from "./picture.js" */
/** @typedef {import("./types.js").ImgwarpEditor} Public */
/** @typedef {{file?: Blob, stored?: Address, preview?: Public["preview"], output?: Spec["output"]}} Source */

const TOOLS = ["crop", "turn", "flip", "straighten", "corners"];
const ASPECTS = "free 1:1 4:5 4:3 3:2 16:9";
const TEXTS = ["server", "src", "aspect", "shape", "tools", "name"];
const SWITCHES = ["upload", "required", "disabled"];
// A slow server must not keep the picture from showing.
const SUGGESTION_MS = 4000;
// Loaded from a server, the editor calls that one.
const HOME = /^(http.*)\/web\/client\/editor\/index\.js/.exec(import.meta.url)?.[1];

// A server that renders pages can import this module too.
export class ImgwarpEditor extends (globalThis.HTMLElement ?? Object) {
  static formAssociated = true;
  static observedAttributes = [...TEXTS, "required"];

  #internals = this.attachInternals();
  #session = new Session((...events) => this.#update(...events));
  #controls = createControls(this.#session, {
    open: (file) => (this.file = file),
    find: () => this.#findPage(),
  });
  /** @type {Source} */
  #source = {};
  /** @type {[Source, object] | undefined} What was open before the picture that is loading. */
  #previous;
  #loading = new AbortController();
  /** @type {Promise<void> | undefined} */
  #loaded;
  /** @type {Spec | undefined} A spec that waits for its picture. */
  #wanted;
  #isJustSet = false;
  /** @type {Public["client"]} */
  #client;

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open", delegatesFocus: true });
    // Unlike a <style>, this needs nothing from a Content-Security-Policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    root.adoptedStyleSheets = [sheet];
    const { element } = this.#controls;
    root.append(element);
    element.ondragover = (event) => {
      if (!this.preview && event.dataTransfer?.types.includes("Files")) event.preventDefault();
    };
    element.ondrop = (event) => this.#take(event, event.dataTransfer);
    element.onkeydown = (event) => {
      if (this.preview || event.key.toLowerCase() !== "z" || !(event.ctrlKey || event.metaKey))
        return;
      event.preventDefault();
      this.#session.travel(!event.shiftKey);
    };
  }

  connectedCallback() {
    // What a page set before the element was defined hides the setters.
    for (const [name, value] of Object.entries(this))
      if (name in ImgwarpEditor.prototype && Reflect.deleteProperty(this, name))
        Reflect.set(this, name, value);
    document.addEventListener("paste", this.#paste);
    if (!this.#session.aspects.length) this.#configure();
  }

  disconnectedCallback() {
    document.removeEventListener("paste", this.#paste);
    // No pointerup will come.
    this.#controls.endDrag();
  }

  /** @type {(name: string, old: string | null, value: string | null) => void} */
  attributeChangedCallback(name, old, value) {
    if (old === value) return;
    if (name === "src") {
      if (value || !this.file) this.#openSrc();
    } else if (["aspect", "shape", "tools"].includes(name)) this.#configure();
    else this.#update();
  }

  formResetCallback() {
    this.#openSrc();
  }

  /** @param {boolean} disabled */
  formDisabledCallback(disabled) {
    this.#controls.element.inert = disabled;
  }

  get client() {
    return this.#client;
  }
  set client(client) {
    const isFirst = client && !this.#client;
    this.#client = client;
    // A `src` in the markup has begun to load without it.
    if (isFirst && !this.#session.edit && !this.file && this.hasAttribute("src")) this.#openSrc();
  }

  get labels() {
    return this.#session.labels;
  }
  set labels(labels) {
    this.#session.labels = { ...LABELS, ...labels };
    this.#update();
  }

  get file() {
    return this.#source.file ?? null;
  }
  set file(file) {
    if ((file ?? null) !== this.file) this.#open(file ? { file } : {});
  }

  get preview() {
    return this.#source.preview;
  }
  set preview(preview) {
    if (preview !== this.preview) this.#open({ preview });
  }

  get stored() {
    return this.#source.stored;
  }

  /** @returns {Spec} */
  get spec() {
    const [{ edit }, { output }] = [this.#session, this.#source];
    if (!edit) return this.#wanted ?? { ops: [] };
    return { ops: writeOps(edit, this.#isRound), ...(output && { output }) };
  }
  set spec(spec) {
    // It is also meant for a picture that is set right after it.
    [this.#wanted, this.#isJustSet] = [spec, true];
    queueMicrotask(() => (this.#isJustSet = false));
    if (!this.#session.edit) return;
    if (spec && JSON.stringify(spec) !== JSON.stringify(this.spec)) this.#restore(spec);
    this.#update();
  }

  /** @type {Public["result"]} */
  async result(output, { ops = [], signal } = {}) {
    for (let awaited; awaited !== this.#loaded;) await (awaited = this.#loaded);
    const { file, stored } = this.#source;
    try {
      const image = stored ?? file;
      if (!image || !this.#session.edit) throw new TypeError("no picture is open");
      const { ops: own = [], output: kept } = this.spec;
      // A JPEG would fill the corners.
      const format = this.#isRound ? "png" : undefined;
      const spec = /** @type {{}} */ ({
        ops: [own, ops].flat(),
        output: { format, ...kept, ...output },
      });
      const { blob } = await this.#server.transform(image, spec, { signal });
      const stem = file instanceof File ? file.name.replace(/\.\w+$/, "") : "image";
      const extension = blob.type.split("/")[1].replace("jpeg", "jpg");
      return new File([blob], `${stem}.${extension}`, { type: blob.type });
    } catch (error) {
      if (!signal?.aborted) this.#fail(error);
      throw error;
    }
  }

  get #server() {
    return this.#client ?? createRequests(this.getAttribute("server") ?? HOME);
  }

  get #isRound() {
    return this.getAttribute("shape") === "round";
  }

  #configure() {
    const session = this.#session;
    /** @type {(name: string, preset: string) => string[]} */
    const words = (name, preset) =>
      (this.getAttribute(name) || preset).replace(/\s*([:/])\s*/g, "$1").match(/[^\s,]+/g) ?? [];
    const tools = words("tools", TOOLS.join());
    const aspects = words("aspect", this.#isRound ? "1:1" : ASPECTS).map((name) => {
      const [width, height = 1] = name.split(/[:/]/).map(Number);
      return { name, ratio: name === "free" ? 0 : width > 0 && height > 0 ? width / height : NaN };
    });
    const valid = aspects.filter(({ ratio }) => Number.isFinite(ratio));
    session.tools = tools.filter((tool) => TOOLS.includes(tool));
    session.aspects = valid.length ? valid : [{ name: "free", ratio: 0 }];
    session.mode = `${session.tools}` === "corners" ? "corners" : "crop";
    const { edit, first, past, future, ratios } = session;
    if (edit && [edit, first ?? edit, ...past, ...future].some((e) => !ratios.includes(e.ratio))) {
      session.first = untouched(edit.whole, ratios[0]);
      session.start(readOps(writeOps(edit, false), edit.whole, ratios));
    }
    this.#update(...(edit ? ["change"] : []));
    const wrong =
      tools.find((tool) => !TOOLS.includes(tool)) ??
      aspects.find((each) => !valid.includes(each))?.name;
    if (wrong)
      queueMicrotask(() => this.#fail(new TypeError(`"${wrong}" is no tool or aspect ratio`)));
  }

  /** @param {string[]} events */
  #update(...events) {
    const [{ edit, labels, busy }, { element, draw }] = [this.#session, this.#controls];
    element.classList.toggle("round", this.#isRound);
    element.classList.toggle("preview", Boolean(this.preview));
    draw();
    const [{ file, stored }, form] = [this.#source, new FormData()];
    const name = this.getAttribute("name") || "image";
    const prefix = name === "image" ? "" : `${name}_`;
    if (stored) form.append(`${prefix}src`, stored.src);
    else if (file) form.append(name, file);
    form.append(`${prefix}spec`, JSON.stringify(this.spec));
    this.#internals.setFormValue(edit ? form : null);
    // A form that was sent while the picture loads would lack it.
    const valueMissing = !edit && (busy || this.hasAttribute("required"));
    this.#internals.setValidity({ valueMissing }, busy ? labels.loading : labels.open, element);
    for (const type of events)
      this.dispatchEvent(new CustomEvent(type, { bubbles: true, detail: this.spec }));
  }

  /** @param {any} error */
  #fail(error) {
    const { message } = error;
    this.#session.message = filled(this.labels.error, { message });
    this.#update();
    this.dispatchEvent(new ErrorEvent("error", { error, message }));
  }

  /** @param {ClipboardEvent} event */
  #paste = (event) => {
    const isIdle = !this.#session.edit && document.activeElement === document.body;
    if (this.matches(":focus-within") || (isIdle && this.offsetWidth))
      this.#take(event, event.clipboardData);
  };

  /** @type {(event: Event, data: DataTransfer | null) => void} */
  #take(event, data) {
    if (!data?.files[0] || event.defaultPrevented || this.preview || this.matches(":disabled"))
      return;
    event.preventDefault();
    this.file = data.files[0];
  }

  /** @param {Spec} spec */
  #restore(spec) {
    const { picture, ratios } = this.#session;
    try {
      const {
        ops = [],
        output,
        ...rest
      } = Array.isArray(spec) ? { ops: spec, output: undefined } : spec;
      const [other] = Object.keys(rest);
      if (other) throw new TypeError(`the editor cannot show a spec with "${other}"`);
      if (picture) this.#session.start(readOps([ops].flat(), picture.whole, ratios));
      [this.#source.output, this.#session.message] = [output, ""];
    } catch (error) {
      this.#fail(error);
    }
  }

  #openSrc() {
    const src = this.getAttribute("src");
    this.#open(src ? { stored: { src } } : {});
  }

  /** @param {Source} source */
  #open(source) {
    const session = this.#session;
    const { edit, picture, first, past, future } = session;
    if (edit) this.#previous = [this.#source, { edit, picture, first, past, future }];
    if ((edit || session.busy) && !this.#isJustSet) this.#wanted = undefined;
    this.#loading.abort();
    const { signal } = (this.#loading = new AbortController());
    // The button that has the focus is about to be hidden.
    if (this.matches(":focus-within")) this.#controls.element.focus();
    [this.#source, this.#loaded] = [source, undefined];
    Object.assign(session, { picture: undefined, message: "", busy: true }).start(undefined);
    if (!Object.values(source).some(Boolean)) return this.#giveUp();
    this.#update();
    this.#loaded = this.#load(signal).catch((error) => {
      if (signal.aborted) return;
      this.#wanted = undefined;
      // A wrong file must not cost the visitor an edit.
      this.#giveUp(Boolean(source.file));
      this.#fail(error);
      throw error;
    });
    this.#loaded.catch(() => {});
  }

  /** @param {boolean} [goBack] to what was open before, rather than to nothing */
  #giveUp(goBack) {
    const previous = this.#previous;
    const [source, state] = (goBack && previous) || [{}];
    [this.#source, this.#previous] = [source, undefined];
    // Until something is open again, result() rejects with the reason.
    if (state) this.#loaded = undefined;
    Object.assign(this.#session, state, { busy: false });
    this.#update(...(previous && !state ? ["change"] : []));
  }

  /** @param {AbortSignal} signal */
  async #load(signal) {
    // The other attributes and properties may be set in any order.
    await undefined;
    signal.throwIfAborted();
    const [source, session, client] = [this.#source, this.#session, this.#server];
    const { file, preview } = source;
    const storing = file && this.hasAttribute("upload") && this.#store(file, signal);
    let picture = preview ? await decode(preview) : file && (await decodeHere(file));
    if (!picture) await storing;
    picture ??= await decodeThere(
      client,
      /** @type {Blob | Address} */ (source.stored ?? file),
      signal,
    );
    const first = await this.#suggest(picture, signal);
    signal.throwIfAborted();
    Object.assign(session, { picture, first, busy: false }).start(first);
    if (this.#wanted) this.#restore(this.#wanted);
    this.#wanted = this.#previous = undefined;
    this.#update("change");
    await storing;
  }

  /**
   * Where uploads are refused, or could be read only with a signature, the file itself is sent.
   * @type {(file: Blob, signal: AbortSignal) => Promise<void>}
   */
  async #store(file, signal) {
    const [source, client] = [this.#source, this.#server];
    try {
      const stored = { src: (await client.upload(file, { signal })).url };
      await client.info(stored, { signal });
      source.stored = stored;
      this.#update();
    } catch {
      // If the file or the connection is at fault, the next request says so.
    }
  }

  /**
   * The first crop: where the server finds the subject, or else in the middle.
   * @type {(picture: Picture, signal: AbortSignal) => Promise<import("./edit.js").Edit>}
   */
  async #suggest(picture, signal) {
    const [{ whole }, [aspect]] = [picture, this.#session.ratios];
    const middle = () => untouched(whole, this.#session.ratios[0]);
    if (!aspect || this.preview) return middle();
    try {
      const { blob, scale } = await sample(picture, 1024);
      const soon = AbortSignal.any([signal, AbortSignal.timeout(SUGGESTION_MS)]);
      const { x, y, width, height } = await this.#server.detect("crop", blob, {
        aspect,
        signal: soon,
      });
      const center = [x + width / 2, y + height / 2].map((at, i) => at * scale[i] - whole[i] / 2);
      return withBox(middle(), { center, size: middle().size });
    } catch {
      return middle();
    }
  }

  async #findPage() {
    const [session, { signal }] = [this.#session, this.#loading];
    if (session.busy || !session.picture) return;
    Object.assign(session, { busy: true, message: "" }).update();
    try {
      const { blob, scale } = await sample(session.picture, 1600);
      const page = await this.#server.detect("page", blob, { signal });
      signal.throwIfAborted();
      const corners = page.corners?.map((at) => xy((i) => rounded(at[i] * scale[i], 1)));
      if (page.found && corners && isConvex(corners) && session.edit)
        session.change(withCorners(session.edit, corners));
      else session.message = this.labels.noPage;
    } catch (error) {
      if (signal.aborted) return;
      this.#fail(error);
    }
    Object.assign(session, { busy: false }).update();
  }
}

for (const name of [...TEXTS, ...SWITCHES])
  Object.defineProperty(ImgwarpEditor.prototype, name, {
    get() {
      return TEXTS.includes(name) ? (this.getAttribute(name) ?? "") : this.hasAttribute(name);
    },
    set(value) {
      if (SWITCHES.includes(name)) this.toggleAttribute(name, Boolean(value) || value === "");
      else if (value) this.setAttribute(name, value);
      else this.removeAttribute(name);
    },
  });

if (globalThis.customElements && !customElements.get("imgwarp-editor"))
  customElements.define("imgwarp-editor", ImgwarpEditor);
