// Small things kept in the browser, which may be set to refuse that.

/**
 * @param {"localStorage" | "sessionStorage"} place
 * @param {string} name
 */
export function stored(place, name) {
  /** @param {(storage: Storage) => string | null | void} use */
  function attempt(use) {
    try {
      return use(window[place]) ?? "";
    } catch {
      return "";
    }
  }
  return {
    read: () => attempt((storage) => storage.getItem(name)),
    /** @param {string} value */
    write: (value) => attempt((storage) => storage.setItem(name, value)),
  };
}
