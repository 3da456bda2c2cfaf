// Run from the repository's root, so that it reaches every folder: see `lint` in package.json.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build*/", ".data/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-unused-vars": ["error", { ignoreRestSiblings: true }],
    },
  },
  { files: ["server/web/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**", "docs/**"], languageOptions: { globals: globals.node } },
  // These send functions to a page.
  { files: ["tests/browser/**"], languageOptions: { globals: globals.browser } },
];
