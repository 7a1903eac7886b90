// An ordinary test on a real Postgres. It imports nothing from Heddle, and passes on any quiet machine.
//
//   heddle run examples/postgres --postgres --prepare 'node examples/postgres/migrate.mjs'
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { order } from './shop.ts';

async function twoCustomers(repaired: boolean) {
  const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
  await pool.query("UPDATE items SET stock = 1 WHERE name = 'lamp'");
  const buy = (customer: string) => order(pool, 'lamp', customer, repaired);
  const sold = await Promise.all([buy('first'), sleep(50).then(() => buy('second'))]);
  await pool.end();
  assert.equal(sold.filter(Boolean).length, 1);
}

test('the last lamp is sold once', () => twoCustomers(false));
test('the last lamp is sold once, repaired', () => twoCustomers(true));
