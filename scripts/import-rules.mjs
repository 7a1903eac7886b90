// The linter's rules on which folder may import which. docs/architecture.md has the reasons.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import typescript from 'typescript-eslint';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** The folders within each of these, from the top. Each may import only from those after it. */
const ORDER = {
  packages: [
    'cli',
    'pool',
    'project',
    'runners',
    'loader',
    'library',
    'search',
    'diagnosis',
    'report',
    'databases',
    'sim',
    'sync',
    'engine',
    'store',
    'protocol',
  ],
  'packages/sim': ['twice', 'children', 'threads', 'compute', 'process', 'net', 'fs', 'time', 'isolation', 'core'],
  'packages/engine': ['strategies', 'minimize', 'schedule', 'run', 'coverage', 'structures'],
};

/** These may import nothing of the project but the packages named. */
const ONLY = {
  'packages/project': ['protocol'],
  'packages/report': ['protocol'],
  'packages/databases': ['sim', 'engine', 'protocol'],
  'packages/sim': ['engine', 'protocol'],
  'services/api': ['store', 'protocol'],
  'services/dispatcher': ['store', 'protocol'],
  workers: ['pool', 'databases', 'store', 'protocol'],
  web: ['protocol'],
};

const PACKAGES = ORDER.packages.map((name) => `packages/${name}`);
const SERVICE = ['services/api', 'services/dispatcher', 'workers'];

function requirePlaces(parent, order) {
  for (const entry of readdirSync(join(ROOT, parent), { withFileTypes: true })) {
    if (entry.isDirectory() && !order.includes(entry.name))
      throw new Error(
        `${parent}/${entry.name} has no place in the order of folders. Add it to scripts/import-rules.mjs.`,
      );
  }
}

function orderZones([parent, order]) {
  requirePlaces(parent, order);
  return order.slice(1).map((name, index) => ({
    target: `${parent}/${name}`,
    from: order.slice(0, index + 1).map((above) => `${parent}/${above}`),
    message: `${name} may import only from the folders below it. Have it handed what it needs.`,
  }));
}

function onlyZone([folder, names]) {
  const allowed = [folder, ...names.map((name) => `packages/${name}`)];
  return {
    target: folder,
    from: [...PACKAGES, ...SERVICE].filter((other) => !allowed.includes(other)),
    message: `${folder} may import only ${names.join(', ')}.`,
  };
}

const zones = [
  ...Object.entries(ORDER).flatMap(orderZones),
  ...Object.entries(ONLY).map(onlyZone),
  {
    target: PACKAGES.filter((folder) => !['packages/cli', 'packages/store'].includes(folder)),
    from: ['packages/store', ...SERVICE],
    message: 'Of the packages, only cli may import the service or its store, so that "heddle run" loads neither.',
  },
  { target: 'packages/store', from: SERVICE, message: 'The store may not know who uses it.' },
  { target: ['packages', ...SERVICE], from: 'web', message: 'Nothing imports the pages.' },
];

export const importRules = [
  {
    plugins: { 'import-x': importX, '@typescript-eslint': typescript.plugin },
    settings: {
      'import-x/extensions': ['.js', '.mjs', '.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [createNodeResolver()],
      'import-x/ignore': ['node_modules', 'packages/store/generated'],
    },
    rules: {
      // It lets `import type` pass. Between packages, the order forbids a circle of those too.
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-self-import': 'error',
      // `import { type A }` still loads its file.
      '@typescript-eslint/no-import-type-side-effects': 'error',
    },
  },
  {
    files: ['{packages,services,workers,web}/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    rules: { 'import-x/no-restricted-paths': ['error', { basePath: ROOT, zones }] },
  },
  {
    files: ['packages/engine/**/*.ts'],
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(?!\\.|node:buffer$)', message: 'The engine does no I/O.' }] },
      ],
    },
  },
];
