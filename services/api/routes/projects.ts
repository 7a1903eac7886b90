import type { Project } from '../../../packages/protocol/index.ts';
import type { rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';

function showProject({ id, name, defaultBranch, createdAt }: rows.Project): Project {
  return { id, name, defaultBranch, createdAt: createdAt.toISOString() };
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

  async getProject({ params }, call) {
    return showProject(await findProject(params.name, call));
  },

  async updateProject({ params, body }, call) {
    const { id } = await findProject(params.name, call);
    return showProject(await call.database.project.update({ where: { id }, data: body }));
  },
} satisfies Partial<Handlers>;
