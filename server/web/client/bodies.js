// From the caller's files to the bodies of requests.

/** @import { Image, ImageFile, Photos } from "./types.js" */

/**
 * A `data:` URL is sent as it is, since the server decodes it.
 * @param {Image} file
 * @param {string} name
 */
export function asBlob(file, name) {
  if (file instanceof Blob) return file;
  const isDataUrl = typeof file === "string" && /^data:/i.test(file);
  if (isDataUrl || file instanceof ArrayBuffer || ArrayBuffer.isView(file))
    return new Blob([/** @type {BlobPart} */ (file)]);
  throw new TypeError(
    `${name} must be a file's contents: a Blob, an ArrayBuffer, a typed array or a data: URL`,
  );
}

/**
 * @param {Record<string, Image>} files
 * @param {object} [spec]
 */
export function asForm(files, spec) {
  const form = new FormData();
  if (spec) form.append("spec", JSON.stringify(spec));
  for (const [name, file] of Object.entries(files)) form.append(name, asBlob(file, name), name);
  return form;
}

/**
 * The photos of a list are named by their indices.
 * @param {Photos} photos
 * @returns {Record<string, ImageFile>}
 */
export function namedPhotos(photos) {
  const isOneFile =
    photos instanceof Blob || photos instanceof ArrayBuffer || ArrayBuffer.isView(photos);
  if (typeof photos !== "object" || isOneFile)
    throw new TypeError("a lens is found from a list of photos, or an object that names them");
  return Symbol.iterator in photos ? Object.fromEntries([...photos].entries()) : photos;
}
