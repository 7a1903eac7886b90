// Hono and Zod, both ES modules, under fetch.
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { z } from 'zod';
import { book, bookTwice, byFetch, holders } from './seats.mjs';

const Booking = z.object({ seat: z.int(), guest: z.string() });
const app = new Hono();
app.post('/bookings', async ({ req, json }) => {
  const booking = Booking.parse(await req.json());
  const status = book(booking);
  return json({ holder: holders.get(booking.seat) }, status);
});
const server = createAdaptorServer(app);

before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
after(() => server.close().closeAllConnections());

test('a seat has one holder', () => bookTwice(byFetch(server.address().port)));
