// NestJS under supertest. Its decorators are applied by hand, so that Node can run the file as it is.
import 'reflect-metadata';
import { after, before, test } from 'node:test';
import { Body, Controller, Module, Post, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import supertest from 'supertest';
import { book, bookTwice, holders } from './seats.mjs';

class Bookings {
  create(booking, reply) {
    reply.status(book(booking)).json({ holder: holders.get(booking.seat) });
  }
}
[Body(), Res()].forEach((decorate, place) => decorate(Bookings.prototype, 'create', place));
Reflect.decorate([Post()], Bookings.prototype, 'create', { value: Bookings.prototype.create });
Reflect.decorate([Controller('bookings')], Bookings);
const Theatre = Reflect.decorate([Module({ controllers: [Bookings] })], class {});

let app;
before(async () => {
  app = await NestFactory.create(Theatre, { logger: false });
  await app.listen(0, '127.0.0.1');
});
after(() => app.close());

test('a seat has one holder', () =>
  bookTwice(async (booking) => {
    const { status, body } = await supertest(app.getHttpServer()).post('/bookings').send(booking);
    return [status, body];
  }));
