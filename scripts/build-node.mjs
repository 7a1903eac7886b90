// Builds what Node runs: the library, the command and its processes, as one folder of chunks.
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const KEEPER = 'dist/keeper.js';
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** `fresh:name` is a function that evaluates the package `name` anew on each call. */
const fresh = {
  name: 'fresh',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^fresh:/ }, ({ path }) => ({ path: path.slice('fresh:'.length), namespace: 'fresh' }));
    onLoad({ filter: /./, namespace: 'fresh' }, async ({ path }) => {
      const { outputFiles } = await build({ entryPoints: [path], bundle: true, write: false, format: 'cjs' });
      return { contents: `export default (module = {}) => { ${outputFiles[0].text}; return module.exports; }` };
    });
  },
};

/**
 * The bundler calls a class `_Timeout` if it names itself, and `Worker2` if its name is taken. Tests can see those
 * names. `keepNames` would restore them too, but also those of closures, at a cost to every step.
 *
 * A new name makes a class a dictionary, and V8 then compiles the callers of its constructor over and over, which can
 * halve the runs a second. Extending the class makes it a fast object again.
 */
function withClassNames(code) {
  return code.replace(/^var ([A-Z][A-Za-z]*)(\d*) = class (_\w+ )?.*\{$/gm, (head, name, suffix, inner) =>
    suffix || inner
      ? `${head} static { (class extends Object.defineProperty(this, "name", { value: "${name}" }) {}); }`
      : head,
  );
}

const { metafile } = await build({
  entryPoints: {
    index: 'packages/library/index.ts',
    sync: 'packages/sync/index.ts',
    cli: 'packages/cli/index.ts',
    thread: 'packages/pool/child/thread-entry.ts',
    host: 'packages/project/host/entry.ts',
    child: 'packages/pool/child/process-entry.ts',
    relay: 'packages/databases/prepare/relay.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  // The child's sandbox holds this folder alone, so all that the child imports is built in.
  external: Object.keys(dependencies).filter((name) => !/^(@jridgewell\/|shell-quote$)/.test(name)),
  format: 'esm',
  platform: 'node',
  target: 'node20',
  plugins: [fresh],
  metafile: true,
  logLevel: 'warning',
});
for (const path of Object.keys(metafile.outputs)) writeFileSync(path, withClassNames(readFileSync(path, 'utf8')));
const whole = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };
// The keeper's sandbox holds this folder alone too, so it has its client of Postgres built in.
await build({
  ...whole,
  entryPoints: ['packages/databases/keeper/entry.ts'],
  outfile: KEEPER,
  format: 'esm',
  external: ['pg-native'],
  banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
});
await build({ ...whole, entryPoints: ['packages/databases/prepare/preload.ts'], outfile: 'dist/preload.cjs' });
chmodSync('dist/cli.js', 0o755);
for (const name of readdirSync('dist')) {
  if (name.endsWith('.js') && `dist/${name}` !== KEEPER && !(`dist/${name}` in metafile.outputs))
    rmSync(`dist/${name}`);
}
writeFileSync('dist/package.json', '{ "type": "module" }\n');
rmSync('dist/migrations', { recursive: true, force: true });
cpSync('prisma/migrations', 'dist/migrations', { recursive: true });
