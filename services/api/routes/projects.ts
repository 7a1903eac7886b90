import type { Project } from '../../../packages/protocol/index.ts';
import type { rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { newSecret, sha256 } from '../secrets.ts';

function showProject({ id, name, createdAt }: rows.Project): Project {
  return { id, name, createdAt: createdAt.toISOString() };
}

export async function findProject(name: string, { database, caller }: Call): Promise<rows.Project> {
  const project = await database.project.findFirst({ where: { name, ...caller.projects } });
  if (project === null) throw notFound('project');
  return project;
}

/** The admin token creates a project on first use. */
export async function findOrCreateProject(name: string, call: Call): Promise<rows.Project> {
  if (call.caller.role === 'admin') await call.database.project.createMany({ data: { name }, skipDuplicates: true });
  return findProject(name, call);
}

export const projectRoutes = {
  async createProject({ body }, { database }) {
    const [project] = await database.project.createManyAndReturn({ data: body, skipDuplicates: true });
    if (project === undefined)
      throw new Refusal(409, `The project ${body.name} exists. Use it, or choose another name.`);
    return showProject(project);
  },

  async listProjects({ query }, { database, caller }) {
    return pageOf(await database.project.findMany(pageQuery(caller.projects, query)), query, showProject);
  },

  async createToken({ params, body }, call) {
    const project = await findProject(params.name, call);
    const token = newSecret();
    const { id, role } = await call.database.token.create({
      data: { projectId: project.id, role: body.role, hash: sha256(token) },
    });
    return { id, role, token };
  },
} satisfies Partial<Handlers>;
