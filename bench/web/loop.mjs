// Repeats the one test of a file in this process, on real sockets, and prints its runs a second.
// Arguments: the file, and for how many seconds.
import { createRequire } from 'node:module';

const [file, seconds] = process.argv.slice(2);
const declared = { before() {} };
// An import takes its names from this object, as it is then.
const nodeTest = createRequire(import.meta.url)('node:test');
for (const name of ['before', 'after', 'test']) nodeTest[name] = (...args) => (declared[name] = args.at(-1));
await import(`./${file}`);

await declared.before();
let runs = 0;
for (const endMs = performance.now() + seconds * 1000; performance.now() < endMs; runs++) await declared.test();
console.log(runs / seconds);
process.exit();
