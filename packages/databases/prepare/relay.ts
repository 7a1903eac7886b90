// Runs a command inside a network of its own, in which each address of a database leads to the private server.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { constants } from 'node:os';
import { pipeline } from 'node:stream';
import { WIRES } from '../wires.ts';
import { type Detour, DETOUR_VARIABLE } from './detour.ts';

const { doors, addresses } = JSON.parse(process.env[DETOUR_VARIABLE]!) as Detour;
for (const { kind, socket, port } of doors) {
  const known = addresses.filter((each) => each.kind === kind).map((each) => each.port);
  for (const each of new Set([port, ...WIRES[kind].ports, ...known])) {
    const server = createServer({ noDelay: true }, (client) => pipeline(client, connect(socket), client, () => {}));
    // A port that only root may take stays closed.
    await once(server.listen(each), 'listening').catch(() => {});
  }
}
const command = spawn('/bin/sh', ['-c', process.argv[2]!], { stdio: 'inherit' });
const [status, signal] = (await once(command, 'exit')) as [number | null, NodeJS.Signals];
process.exit(status ?? 128 + constants.signals[signal]);
