// Builds what Node runs: the library, the command and the child process, as one folder of chunks.
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { metafile } = await build({
  entryPoints: {
    index: 'packages/runner/api.ts',
    cli: 'packages/cli/main.ts',
    child: 'packages/runner/process/child.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  metafile: true,
  logLevel: 'warning',
});
chmodSync('dist/cli.js', 0o755);
for (const name of readdirSync('dist')) {
  if (name.endsWith('.js') && !(`dist/${name}` in metafile.outputs)) rmSync(`dist/${name}`);
}
