// What the stage says: an error, a result's warnings, or why a search or a link did nothing.
import { html, setChildren } from "../base/dom.js";
import { icon } from "../base/icons.js";
import { button } from "../base/widgets.js";
import { state, update, watch } from "../model/store.js";

/** @type {Record<import("../../client/types.js").Warning, string>} */
const WARNINGS = {
  unused_part: "A file was sent that the spec does not use.",
  pages_dropped: "Only the first page was kept. Write TIFF to keep them all.",
  frames_dropped: "This format cannot hold the animation, so only one frame was kept.",
  missing_glyphs: "The server has no font for some of the text's characters.",
  text_clipped: "Some of the text does not fit. Give it a width and a height that hold it.",
  truncated: "The file ends early, so part of the picture is missing.",
  embedded_preview: "This is the preview inside the camera's raw file.",
  profile_ignored: "The colour profile is unusable, so the picture was read as sRGB.",
  metadata_dropped: "This format cannot hold some of the metadata.",
  not_found: "No page or lines of text were found, so that operation did nothing.",
  content_dropped: "Part of the SVG, such as a font or a linked image, was not drawn.",
  target_missed: "The format or the size limit keeps the score below the target.",
  filter_skipped: "A filter in a thumbor URL is not supported.",
  hdr_dropped: "The photo's HDR could not be kept.",
};

function createAlert() {
  const element = html("div", { class: "alert", role: "alert" });
  // Every picture depends on the parts, so renewing them asks for each again.
  const retry = button("Try again", "rotate", () => update({ parts: { ...state.parts } }));

  watch(
    () => [state.problem],
    () => {
      const { problem } = state;
      const passing = problem?.status === 0 || Number(problem?.status) >= 500;
      setChildren(
        element,
        problem && icon("alert"),
        problem && html("p", {}, html("strong", {}, problem.title), problem.message),
        passing && retry,
      );
    },
  );
  return element;
}

function createNotices() {
  const element = html("div", { class: "notices", role: "status" });
  function texts() {
    const warnings = (!state.problem && state.result?.warnings) || [];
    return state.notice ? [state.notice] : warnings.map((code) => WARNINGS[code] ?? code);
  }
  watch(texts, () =>
    setChildren(element, ...texts().map((text) => html("p", {}, icon("alert"), text))),
  );
  // A notice is about the request as it stood.
  watch(
    () => [state.image, state.spec, state.selected],
    () => state.notice && update({ notice: undefined }),
  );
  return element;
}

export const createMessages = () =>
  html("div", { class: "messages" }, createNotices(), createAlert());
