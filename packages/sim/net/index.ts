// Puts one machine's loopback network under Node's own `net`, `http`, `dns` and `fetch`.
// It never opens a real socket, and may not know files or threads.
export { simulateDns } from './dns.ts';
export { fetchIn } from './fetch.ts';
export { refuseEncryption, simulateHttp } from './http.ts';
export type { Caption } from './endpoint.ts';
export { Outlet } from './outlet.ts';
export { describeStranger, strangerOf } from './network.ts';
export { releaseParsers } from './parsers.ts';
export { simulateSockets } from './sockets.ts';
