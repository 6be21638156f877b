import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/tests/{html,serve}/*.{js,mjs}", "**/serve/page/*.js"], languageOptions: { globals: globals.browser } },
];
