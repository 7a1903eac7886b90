import { Link } from 'wouter';
import { client, useList } from '../api.ts';
import { Loaded } from '../parts/loaded.tsx';

export function ProjectsView() {
  const projects = useList(['projects'], (cursor) => client.call('listProjects', { query: { cursor } }));
  const empty = (
    <>
      <p>There is no project yet. The first upload with the admin token creates one:</p>
      <pre>heddle submit test/ --project my-project --server {client.server} --token TOKEN</pre>
    </>
  );
  return (
    <>
      <h1>Projects</h1>
      <Loaded query={projects} empty={empty}>
        {(items) => (
          <ul>
            {items.map(({ id, name }) => (
              <li key={id}>
                <Link href={`/projects/${name}`}>{name}</Link>
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </>
  );
}
