import { Link } from 'wouter';
import { useChange, useList, useRole } from '../api.ts';
import { moment } from '../parts/format.ts';
import { Heading } from '../parts/heading.tsx';
import { Loaded, Trouble } from '../parts/loaded.tsx';

export function ProjectsView() {
  const projects = useList('listProjects', { query: {} });
  const create = useChange('createProject');
  const { isAdmin } = useRole();
  return (
    <>
      <Heading title="Projects">{isAdmin && <Link href="/log">Log of the server</Link>}</Heading>
      <Loaded
        query={projects}
        empty={
          isAdmin
            ? 'There is no project yet. Create one here, or with the first heddle submit.'
            : "You have no role in any project yet. Ask a project's admin for one."
        }
      >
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
      {isAdmin && (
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
