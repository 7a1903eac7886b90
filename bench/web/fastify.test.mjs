// Fastify under fetch, with 30 routes whose schemas it compiles as it starts.
import { after, before, test } from 'node:test';
import Fastify from 'fastify';
import { book, bookTwice, byFetch, holders } from './seats.mjs';

const objectOf = (properties) => ({ type: 'object', properties });
const app = Fastify({ forceCloseConnections: true });

before(async () => {
  for (const hall of ['', ...Array(29).keys()]) {
    const body = objectOf({
      seat: { type: 'integer' },
      guest: { type: 'string' },
      [`wish${hall}`]: { type: 'string' },
    });
    const response = { default: objectOf({ holder: { type: 'string' } }) };
    app.post(`/bookings${hall}`, { schema: { body, response } }, ({ body }, reply) =>
      reply.code(book(body)).send({ holder: holders.get(body.seat) }),
    );
  }
  await app.listen({ port: 0, host: '127.0.0.1' });
});
after(() => app.close());

test('a seat has one holder', () => bookTwice(byFetch(app.server.address().port)));
