// Express under supertest. The test builds the application itself, so no run can keep that.
import { test } from 'node:test';
import express from 'express';
import supertest from 'supertest';
import { book, bookTwice, holders } from './seats.mjs';

test('a seat has one holder', () => {
  const app = express();
  app.post('/bookings', express.json(), ({ body }, reply) =>
    reply.status(book(body)).json({ holder: holders.get(body.seat) }),
  );
  return bookTwice(async (booking) => {
    const { status, body } = await supertest(app).post('/bookings').send(booking);
    return [status, body];
  });
});
