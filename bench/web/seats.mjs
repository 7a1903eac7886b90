// What each application serves, and what each test asks of it: two guests want one seat, and one of them gets it.
import assert from 'node:assert/strict';

export const holders = new Map();

/** Gives the status of the answer. */
export function book({ seat, guest }) {
  if (holders.has(seat)) return 409;
  holders.set(seat, guest);
  return 201;
}

/** `post` sends a booking, and gives the status and the body of the answer. */
export async function bookTwice(post) {
  holders.clear();
  const answers = await Promise.all(['Ada', 'Bo'].map((guest) => post({ seat: 12, guest })));
  assert.deepEqual(answers.map(([status]) => status).sort(), [201, 409]);
  assert.equal(answers[0][1].holder, answers[1][1].holder);
}

export const byFetch = (port) => async (booking) => {
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(booking) };
  const response = await fetch(`http://127.0.0.1:${port}/bookings`, init);
  return [response.status, await response.json()];
};
