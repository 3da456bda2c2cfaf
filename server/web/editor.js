// The short address of <imgwarp-editor>, for a script tag.
export * from "./client/editor/index.js";
