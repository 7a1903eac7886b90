import { Link } from 'wouter';
import { useChange, useList, useRole } from '../api.ts';
import { moment } from '../parts/format.ts';
import { Heading } from '../parts/heading.tsx';
import { Loaded, Trouble } from '../parts/loaded.tsx';

export function ProjectsView() {
  const projects = useList('listProjects', { query: {} });
  const create = useChange('createProject');
  return (
    <>
      <Heading title="Projects" />
      <Loaded query={projects} empty="There is no project yet. Create one here, or with the first heddle submit.">
        {(items) => (
          <ul className="tiles">
            {items.map(({ name, createdAt }) => (
              <li key={name} className="card">
                <Link href={`/projects/${name}`}>{name}</Link>
                <div className="dim">Since {moment(createdAt)}</div>
              </li>
            ))}
          </ul>
        )}
      </Loaded>
      {useRole().isAdmin && (
        <form className="fields" action={(form) => create.mutate({ body: { name: form.get('name') as string } })}>
          <label className="field">
            New project <input name="name" required maxLength={64} />
          </label>
          <button>Create</button>
        </form>
      )}
      <Trouble error={create.error} />
    </>
  );
}
