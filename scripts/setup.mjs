// Installs and builds whatever is missing or out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { hashOf } from './source-hash.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Its output goes to standard error, since `npm pack --json` owns standard output. */
function execute(command, args, env = {}) {
  const options = {
    stdio: ['ignore', 2, 2],
    env: { ...process.env, ...env },
    shell: command === 'npm' && process.platform === 'win32',
  };
  if (spawnSync(command, args, options).status !== 0) process.exit(1);
}

const node = (args, env) => execute(process.execPath, args, env);

function step(name, inputs, output, make) {
  const stamp = `node_modules/.cache/heddle/${name}`;
  const hash = hashOf(['package.json', ...inputs]);
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  make();
  mkdirSync('node_modules/.cache/heddle', { recursive: true });
  writeFileSync(stamp, hash);
}

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
if (Object.keys({ ...dependencies, ...devDependencies }).some((name) => !existsSync(`node_modules/${name}`))) {
  execute('npm', [
    'ci',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--global=false',
    '--loglevel=error',
  ]);
}

// Generating the client needs no engine, and naming any program as the engine keeps Prisma from downloading one.
step('client', ['prisma'], 'packages/store/generated', () =>
  node(['node_modules/prisma/build/index.js', 'generate', '--no-hints'], {
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  }),
);
step('node', ['packages', 'services', 'workers', 'prisma', 'scripts'], 'dist/cli.js', () =>
  node(['scripts/build-node.mjs']),
);
step('web', ['web', 'packages/protocol'], 'dist/web', () => {
  for (const mode of ['production', 'report'])
    node(['node_modules/vite/bin/vite.js', 'build', 'web', '--mode', mode], { NODE_ENV: 'production' });
  for (const name of readdirSync('dist/web/assets'))
    writeFileSync(`dist/web/assets/${name}.gz`, gzipSync(readFileSync(`dist/web/assets/${name}`)));
});
step('types', ['packages'], 'dist/types', () => {
  rmSync('dist/types', { recursive: true, force: true });
  node(['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json']);
});
