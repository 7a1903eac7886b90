import { MAX_COMMENTS } from '../../../packages/protocol/limits.ts';
import type { rows } from '../../../packages/store/index.ts';
import { mayManage } from '../access.ts';
import type { Caller } from '../caller.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findFailure } from './failures.ts';

function showComment({ id, author, text, callerKey, createdAt }: rows.Comment, caller: Caller) {
  return { id, author, text, isOwn: callerKey === caller.key, createdAt: createdAt.toISOString() };
}

export const commentRoutes = {
  async createComment({ params, body: { text } }, call) {
    const { database, caller } = call;
    const { id: failureId } = await findFailure(params.id, call);
    if ((await database.comment.count({ where: { failureId } })) >= MAX_COMMENTS)
      throw new Refusal(409, `A failure may have ${MAX_COMMENTS} comments. Delete one first.`);
    return showComment(
      await database.comment.create({ data: { failureId, text, author: caller.name, callerKey: caller.key } }),
      caller,
    );
  },

  async listComments({ params, query }, call) {
    const { id: failureId } = await findFailure(params.id, call);
    return pageOf(await call.database.comment.findMany(pageQuery({ failureId }, query)), query, (row) =>
      showComment(row, call.caller),
    );
  },

  async deleteComment({ params }, call) {
    const { database, caller } = call;
    const failure = await findFailure(params.id, call);
    const where = { id: params.comment, failureId: failure.id };
    const comment = await database.comment.findFirst({ where });
    if (comment === null) throw notFound('comment');
    if (comment.callerKey !== caller.key && !mayManage(caller, failure.projectId))
      throw new Refusal(403, "Only a comment's author or an admin may delete it. Ask one of them.");
    await database.comment.deleteMany({ where });
    return {};
  },
} satisfies Partial<Handlers>;
