import { MAX_MEMBERS } from '../../../packages/protocol/limits.ts';
import type { Database, rows } from '../../../packages/store/index.ts';
import { record } from '../audit.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findProject } from './projects.ts';

async function showerOf(database: Database, members: rows.Member[]) {
  const people = await database.person.findMany({ where: { email: { in: members.map(({ email }) => email) } } });
  const names = new Map(people.map(({ email, name }) => [email, name]));
  return ({ id, email, role }: rows.Member) => ({ id, email, role, name: names.get(email) ?? null });
}

export const memberRoutes = {
  async putMember({ params, body: { email, role } }, call) {
    const { database } = call;
    const { id: projectId } = await findProject(params.name, call);
    if ((await database.member.count({ where: { projectId, email: { not: email } } })) >= MAX_MEMBERS)
      throw new Refusal(409, `A project may have ${MAX_MEMBERS} people. Remove one first.`);
    const key = { projectId, email };
    const member = await database.member.upsert({
      where: { projectId_email: key },
      create: { ...key, role },
      update: { role },
    });
    return (await showerOf(database, [member]))(member);
  },

  async listMembers({ params, query }, call) {
    const project = await findProject(params.name, call);
    const members = await call.database.member.findMany(pageQuery({ projectId: project.id }, query));
    return pageOf(members, query, await showerOf(call.database, members));
  },

  async removeMember({ params }, call) {
    const project = await findProject(params.name, call);
    const where = { id: params.id, projectId: project.id };
    const member = await call.database.member.findFirst({ where });
    if (member === null) throw notFound('member');
    await call.database.member.deleteMany({ where });
    await record(call.database, call.caller, 'removeMember', project, `Took the role of ${member.email} away`);
    return {};
  },
} satisfies Partial<Handlers>;
