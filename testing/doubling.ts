// For tests of `--twice`.
import { NODE_TEST } from './databases.ts';

/** `route` declares a test that sends one POST to a handler, through `fetch`. */
export const WITH_SERVER = `${NODE_TEST}
  import { randomBytes, randomUUID } from 'node:crypto';
  import * as fs from 'node:fs/promises';
  import http from 'node:http';
  import { io } from 'heddle';
  async function serve(t, handle) {
    const server = http.createServer(async (request, response) => {
      const result = await handle(request).catch(() => 500);
      response.statusCode = typeof result === 'number' ? result : 200;
      response.end(typeof result === 'number' ? '' : JSON.stringify(result));
    });
    await once(server.listen(0), 'listening');
    t.after(() => (server.close(), server.closeAllConnections()));
    return 'http://127.0.0.1:' + server.address().port;
  }
  const route = (name, create, method = 'POST') => test(name, async (t) => {
    const url = await serve(t, await create(t));
    assert.ok((await fetch(url + '/go', { method })).ok);
  });`;

/** For each test: what its first failure gave in turn and at once, or why it was skipped, or else 'holds'. */
export function verdictsIn(reports) {
  const verdictOf = ({ failures: [failure], refused, doubled }) => {
    if (failure) return failure.twice ? [failure.twice.inTurn, failure.twice.atOnce] : failure.message;
    return (
      refused ??
      doubled.find(({ skipped }) => skipped)?.skipped ??
      (doubled.some(({ runs }) => runs > 0) ? 'holds' : 'nothing to double')
    );
  };
  return Object.fromEntries(Object.entries(reports).map(([name, report]) => [name, verdictOf(report)]));
}
