import type { FastifyRequest } from 'fastify';
import { type Access, ENDPOINTS, type RouteName } from '../../packages/protocol/endpoints.ts';
import { Id, type MemberRole, ProjectName } from '../../packages/protocol/index.ts';
import type { Context, rows } from '../../packages/store/index.ts';
import { ANONYMOUS, type Caller, identify } from './caller.ts';
import { notFound, Refusal } from './problem.ts';

const ENOUGH: Partial<Record<Access, MemberRole[]>> = { write: ['write', 'admin'], manage: ['admin'] };

/** The project that a request is about, if it exists. Its parameters may not have been checked yet. */
export function projectOf(
  { database }: Context,
  route: RouteName,
  request: FastifyRequest,
): Promise<rows.Project | null> {
  const params = request.params as { name?: string; id?: string };
  const kind = ENDPOINTS[route][1].split('/')[1]!;
  const { data: name } = ProjectName.safeParse(params.name);
  const { data: id } = Id.safeParse(params.id);
  const where = kind === 'projects' ? name && { name } : id && { [kind]: { some: { id } } };
  return where ? database.project.findFirst({ where }) : Promise.resolve(null);
}

export function mayManage({ role, roles }: Caller, projectId: string): boolean {
  return role === 'admin' || roles.get(projectId) === 'admin';
}

/** Reading needs no check here, since a caller finds only the rows of its own projects. */
export async function authorize(context: Context, route: RouteName, request: FastifyRequest): Promise<Caller> {
  const access: Access = ENDPOINTS[route][2];
  if (access === 'public') return ANONYMOUS;
  const caller = await identify(context, request);
  const enough = ENOUGH[access];
  if (caller.role === 'admin') return caller;
  if (access === 'admin') throw new Refusal(403, "This needs the server's admin token, or one of its admins.");
  if (enough === undefined) return caller;
  if (caller.person === undefined) {
    if (enough.includes(caller.role)) return caller;
    throw new Refusal(
      403,
      access === 'write'
        ? 'This token may only read. Use a write token.'
        : "This needs the server's admin token, or an admin of the project.",
    );
  }
  const role = caller.roles.get((await projectOf(context, route, request))?.id ?? '');
  if (role === undefined) throw notFound(ENDPOINTS[route][1].split('/')[1]!.slice(0, -1));
  if (enough.includes(role)) return caller;
  throw new Refusal(
    403,
    `This needs the role ${enough[0]} in the project, and yours is ${role}. Ask one of its admins.`,
  );
}
