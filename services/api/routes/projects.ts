import type { Project } from '../../../packages/protocol/index.ts';
import type { rows } from '../../../packages/store/index.ts';
import { record } from '../audit.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { quotaOf, removeProject, storedBytesOf } from '../storage.ts';

async function showerOf(
  projects: rows.Project[],
  { database, config }: Call,
): Promise<(project: rows.Project) => Project> {
  const stored = await storedBytesOf(
    database,
    projects.map(({ id }) => id),
  );
  return (project) => {
    const { id, name, defaultBranch, createdAt } = project;
    const storage = { quotaBytes: quotaOf(project, config), storedBytes: stored.get(id) ?? 0 };
    return { id, name, defaultBranch, ...storage, createdAt: createdAt.toISOString() };
  };
}

const showProject = async (project: rows.Project, call: Call): Promise<Project> =>
  (await showerOf([project], call))(project);

/** Undefined if the name is taken. */
async function create(name: string, { database, caller }: Call): Promise<rows.Project | undefined> {
  const [project] = await database.project.createManyAndReturn({ data: { name }, skipDuplicates: true });
  if (project !== undefined) await record(database, caller, 'createProject', project, 'Created the project');
  return project;
}

export async function findProject(name: string, { database, caller }: Call): Promise<rows.Project> {
  const project = await database.project.findFirst({ where: { name, ...caller.projects } });
  if (project === null) throw notFound('project');
  return project;
}

/** The admin token creates a project on first use. */
export async function findOrCreateProject(name: string, call: Call): Promise<rows.Project> {
  if (call.caller.role === 'admin') await create(name, call);
  return findProject(name, call);
}

export const projectRoutes = {
  async createProject({ body }, call) {
    const project = await create(body.name, call);
    if (project === undefined)
      throw new Refusal(409, `The project ${body.name} exists. Use it, or choose another name.`);
    return showProject(project, call);
  },

  async listProjects({ query }, call) {
    const projects = await call.database.project.findMany(pageQuery(call.caller.projects, query));
    return pageOf(projects, query, await showerOf(projects, call));
  },

  async getProject({ params }, call) {
    return showProject(await findProject(params.name, call), call);
  },

  async updateProject({ params, body }, call) {
    const { id } = await findProject(params.name, call);
    return showProject(await call.database.project.update({ where: { id }, data: body }), call);
  },

  async putQuota({ params, body }, call) {
    const { id } = await findProject(params.name, call);
    return showProject(await call.database.project.update({ where: { id }, data: { quotaBytes: body.bytes } }), call);
  },

  async deleteProject({ params }, call) {
    await removeProject(call.database, (await findProject(params.name, call)).id);
    return {};
  },
} satisfies Partial<Handlers>;
