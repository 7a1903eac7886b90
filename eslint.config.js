import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { importRules } from './scripts/import-rules.mjs';

const PACKED_LINES = {
  selector: [
    'ObjectExpression > SpreadElement > ObjectExpression',
    'ArrayExpression > SpreadElement > ArrayExpression',
    'JSXSpreadAttribute > ObjectExpression',
  ].join(),
  message: 'Spreading a literal only packs lines. Write its parts out.',
};

export default defineConfig(
  globalIgnores(['dist', '.heddle', 'packages/store/generated', 'bench/shuttle/target']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-restricted-syntax': ['error', PACKED_LINES] },
  },
  {
    files: ['{packages,services,workers}/**/*.ts', 'web/src/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  { files: ['web/**'], languageOptions: { globals: globals.browser } },
  importRules,
);
