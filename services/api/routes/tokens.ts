import type { rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { newSecret, sha256 } from '../secrets.ts';
import { findProject } from './projects.ts';

const showToken = ({ id, role, label, createdAt }: rows.Token) => ({
  id,
  role,
  label,
  createdAt: createdAt.toISOString(),
});

export const tokenRoutes = {
  async createToken({ params, body }, call) {
    const project = await findProject(params.name, call);
    const token = newSecret();
    return {
      ...showToken(await call.database.token.create({ data: { ...body, projectId: project.id, hash: sha256(token) } })),
      token,
    };
  },

  async listTokens({ params, query }, call) {
    const project = await findProject(params.name, call);
    return pageOf(await call.database.token.findMany(pageQuery({ projectId: project.id }, query)), query, showToken);
  },

  async revokeToken({ params }, call) {
    const project = await findProject(params.name, call);
    const { count } = await call.database.token.deleteMany({ where: { id: params.id, projectId: project.id } });
    if (count === 0) throw notFound('token');
    return {};
  },
} satisfies Partial<Handlers>;
