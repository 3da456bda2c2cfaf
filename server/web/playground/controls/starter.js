// The value that an argument starts with when the user brings it into being.

/**
 * @param {import("../types.js").Argument} argument
 * @returns {unknown}
 */
export function starter({ type, min = 0, item, fields = [], choices, alternatives, ...argument }) {
  if ("default" in argument) return argument.default;
  if (choices) return choices[0];
  if (alternatives) return starter(alternatives[0]);
  if (item) return Array.from({ length: min || 2 }, () => starter(item));
  if (type === "object")
    return Object.fromEntries(fields.filter((f) => f.required).map((f) => [f.name, starter(f)]));
  /** @type {Record<string, unknown>} */
  const starters = {
    point: ["50%", "50%"],
    pair: [1, 1],
    rect: [0, 0, "100%", "100%"],
    length_x: "100%",
    length_y: "100%",
    color: "white",
    part: "@file",
    text: "",
  };
  return starters[type] ?? Math.max(min, 0);
}
