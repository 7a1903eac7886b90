// A shop that sells its last item twice, though each order is a transaction.
import type { Pool } from 'pg';

/** Gives whether the item was still there. `repaired` locks its row as it reads the stock. */
export async function order(pool: Pool, item: string, customer: string, repaired = false): Promise<boolean> {
  const db = await pool.connect();
  try {
    await db.query('BEGIN');
    const { rows } = await db.query(`SELECT stock FROM items WHERE name = $1${repaired ? ' FOR UPDATE' : ''}`, [item]);
    const isInStock = rows[0].stock > 0;
    if (isInStock) {
      await db.query('UPDATE items SET stock = stock - 1 WHERE name = $1', [item]);
      await db.query('INSERT INTO orders (item, customer) VALUES ($1, $2)', [item, customer]);
    }
    await db.query('COMMIT');
    return isInStock;
  } finally {
    db.release();
  }
}
