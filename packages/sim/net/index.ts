// Puts one machine's loopback network under Node's own `net`, `tls`, `http`, `http2`, `dgram`, `dns` and `fetch`.
// It never opens a real socket, and may not know threads.
export { simulateDns } from './dns.ts';
export { fetchIn } from './fetch.ts';
export { simulateDatagrams } from './datagrams.ts';
export { simulateHttp, simulateHttps } from './http.ts';
export { refuseNativeWork, simulateHttp2 } from './http2.ts';
export { hasStrandedTooMuch, simulateTls } from './tls.ts';
export type { Caption } from './endpoint.ts';
export { Outlet } from './outlet.ts';
export { describeStranger, strangerOf } from './network.ts';
export { releaseParsers } from './parsers.ts';
export { simulateSockets } from './sockets.ts';
