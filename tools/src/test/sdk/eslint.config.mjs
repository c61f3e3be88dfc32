import js from '@eslint/js';
import globals from 'globals';

// Paths are from tools/src, where `npm run lint` runs it.
export default [
  js.configs.recommended,
  { files: ['test/**/*.mjs'], languageOptions: { globals: globals.nodeBuiltin } },
  {
    files: ['main/**/*.js', 'test/sdk/browser/*.mjs'],
    languageOptions: { globals: globals.browser },
  },
];
