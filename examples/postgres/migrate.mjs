import pg from 'pg';

const db = new pg.Client(process.env.DATABASE_URL);
await db.connect();
await db.query(`
  CREATE TABLE items (name text PRIMARY KEY, stock int NOT NULL);
  CREATE TABLE orders (id serial PRIMARY KEY, item text REFERENCES items, customer text, made timestamptz DEFAULT now());
  INSERT INTO items VALUES ('lamp', 1)`);
await db.end();
