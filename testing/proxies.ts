// The real programs that operators put before Postgres and before the API.
import { chmodSync } from 'node:fs';
import { findDaemon } from '../scripts/find-programs.mjs';
import { folderWith, start } from './command.ts';
import { freePort } from './servers.ts';

/** PgBouncer refuses to run as root. */
const ACCOUNT = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

/** Gives the address of the same database through it. */
export async function startPgBouncer(postgresUrl, mode) {
  const port = await freePort();
  const cwd = folderWith({
    'pgbouncer.ini': `[databases]
postgres = host=127.0.0.1 port=${new URL(postgresUrl).port} user=heddle
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = ${mode}
default_pool_size = 50
`,
  });
  chmodSync(cwd, 0o755);
  await start(findDaemon('pgbouncer'), ['pgbouncer.ini'], { cwd, ...ACCOUNT }).said(/process up/);
  return `postgres://heddle@127.0.0.1:${port}/postgres`;
}

export async function startNginx(port, locations) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const cwd = folderWith({
    'nginx.conf': `daemon off; pid nginx.pid; error_log stderr notice; events {}
http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; ${locations} } }`,
  });
  chmodSync(cwd, 0o755);
  await start(findDaemon('nginx'), ['-p', cwd, '-c', 'nginx.conf', '-e', 'stderr']).said(/start worker process/);
}
