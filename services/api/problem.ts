import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { HeddleError } from '../../packages/protocol/error.ts';
import type { Problem } from '../../packages/protocol/index.ts';

/** A request that is refused. The message names the cause and the remedy. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** Also the answer for what exists and belongs to another project, so that ids tell nothing. */
export function notFound(what: string): Refusal {
  return new Refusal(
    404,
    `There is no such ${what}, or you may not see it. Check the address, and your token or role.`,
  );
}

function detailOf(error: FastifyError, request: FastifyRequest): string {
  if (error.code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    return `The body is larger than ${request.routeOptions.bodyLimit} bytes, which is the limit. Send less at a time.`;
  }
  if (error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE')
    return 'Send a bundle as application/octet-stream, and all else as application/json.';
  return error.message;
}

/** Answers every error with RFC 9457 problem details. */
export function answerProblem(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const status = error instanceof HeddleError ? 400 : (error.statusCode ?? 500);
  const unexpected = status >= 500 && !(error instanceof Refusal);
  if (unexpected) request.log.error({ err: error }, 'A request failed');
  const detail = unexpected
    ? `The server failed. Try again; its log has the cause, under ${request.id}.`
    : detailOf(error, request);
  const problem: Problem = { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, detail };
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  reply.status(status).type('application/problem+json').send(JSON.stringify(problem));
}
