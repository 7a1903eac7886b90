// What Node works out on threads of its own: hashes, compression, blobs and WebAssembly.
// The results are real, and a run may not learn how long they really took.
export { simulateBlobs } from './blob.ts';
export { simulateCrypto } from './crypto.ts';
export { simulateWebAssembly } from './web-assembly.ts';
export { simulateZlib } from './zlib.ts';
