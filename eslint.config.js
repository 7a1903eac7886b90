import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The parts of the project that each part may import. docs/architecture.md has the reasons. */
const MAY_IMPORT = {
  'packages/protocol': [],
  'packages/engine': ['protocol'],
  'packages/sync': ['protocol', 'engine'],
  'packages/sim': ['protocol', 'engine'],
  'packages/bundle': ['protocol'],
  'packages/runner': ['protocol', 'engine', 'sync', 'sim'],
  'packages/store': ['protocol'],
  services: ['protocol', 'store'],
  workers: ['protocol', 'store', 'runner'],
  web: ['protocol'],
  'packages/cli': ['protocol', 'engine', 'bundle', 'runner', 'store', 'services', 'workers'],
};
const nameOf = (folder) => folder.split('/').at(-1);

function importRule([folder, allowed]) {
  const others = Object.keys(MAY_IMPORT)
    .map(nameOf)
    .filter((name) => name !== nameOf(folder) && !allowed.includes(name));
  const patterns = [
    {
      regex: `^(\\.\\./)+(packages/)?(${others.join('|')})/`,
      message: `${folder} may import only: ${allowed.join(', ')}.`,
    },
  ];
  if (folder === 'packages/engine')
    patterns.push({ regex: '^(?!\\.|node:buffer$)', message: 'The engine does no I/O.' });
  return {
    files: [`${folder}/**`],
    ignores: ['**/*.test.ts', '**/*.config.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  globalIgnores(['dist', '.heddle', 'packages/store/generated', 'bench/shuttle/target']),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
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
  Object.entries(MAY_IMPORT).map(importRule),
);
