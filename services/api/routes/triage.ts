// What people decide about failures.
import {
  announce,
  isDefault,
  retire,
  type rows,
  showFailure,
  showOrigin,
  startOrigin,
  type Transaction,
} from '../../../packages/store/index.ts';
import { Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findFailure } from './failures.ts';
import { findProject } from './projects.ts';

/** One that is reopened has to be proved fixed anew, and one that is resolved is new to every build again. */
async function changeState(
  transaction: Transaction,
  failureId: string,
  state: 'open' | 'ignored' | 'fixed',
): Promise<Partial<rows.Failure>> {
  const changedAt = new Date();
  if (state === 'ignored') return { state, changedAt };
  await transaction.presence.updateMany({ where: { failureId }, data: { present: state === 'open', clean: [] } });
  return { state, changedAt, resolvedAt: state === 'fixed' ? changedAt : null };
}

const lock = (transaction: Transaction, id: string) =>
  transaction.$executeRaw`SELECT FROM "Failure" WHERE id = ${id} FOR NO KEY UPDATE`;

export const triageRoutes = {
  async updateFailure({ params: { id }, body: { state, assignee, ticket } }, call) {
    const { project, ...failure } = await findFailure(id, call);
    const updated = await call.database.$transaction(async (transaction) => {
      await lock(transaction, id);
      const changes = state === undefined || state === failure.state ? {} : await changeState(transaction, id, state);
      const row = await transaction.failure.update({
        where: { id },
        data: { ...changes, assignee, ticket: ticket && new URL(ticket).href },
      });
      if (changes.state === 'fixed' && failure.state !== 'ignored') {
        const campaign = await transaction.campaign.findUniqueOrThrow({ where: { id: row.latestIn } });
        await announce({ transaction, project, campaign, publicUrl: call.config.HEDDLE_PUBLIC_URL }, 'fixed', row);
      }
      return row;
    });
    return showFailure(updated, project);
  },

  async findOrigin({ params: { id } }, call) {
    const failure = await findFailure(id, call);
    const origin = await call.database.$transaction(async (transaction) => {
      await lock(transaction, id);
      const searching = await transaction.origin.findFirst({ where: { failureId: id, state: 'searching' } });
      return searching ?? startOrigin(transaction, failure.project, failure);
    });
    return showOrigin(origin);
  },

  async closeBranch({ params, query: { branch } }, call) {
    const project = await findProject(params.name, call);
    if (isDefault(branch, project))
      throw new Refusal(409, `${branch} is the default branch. Choose another default first.`);
    await call.database.$transaction((transaction) => retire(transaction, project, { branch }));
    return {};
  },
} satisfies Partial<Handlers>;
