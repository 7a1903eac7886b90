import { Link, Route, Switch } from 'wouter';
import { client, needsSignIn, queries, useAnswer } from './api.ts';
import { CampaignView } from './views/campaign.tsx';
import { FailureView } from './views/failure.tsx';
import { ProjectView } from './views/project.tsx';
import { ProjectsView } from './views/projects.tsx';
import { SignInView } from './views/sign-in.tsx';

async function signOut(): Promise<void> {
  await client.call('signOut', {});
  await queries.resetQueries();
}

export function App() {
  const session = useAnswer('listProjects', { query: { limit: 1 } });
  const signedOut = needsSignIn(session.error) || session.isPending;
  return (
    <>
      <header>
        <Link href="/" className="brand">
          <img src="/icon.svg" alt="" /> Heddle
        </Link>
        {!signedOut && <button onClick={() => void signOut()}>Sign out</button>}
      </header>
      <main>
        {signedOut ? (
          session.isFetched && <SignInView />
        ) : (
          <Switch>
            <Route path="/" component={ProjectsView} />
            <Route path="/projects/:name">{({ name }) => <ProjectView name={name} />}</Route>
            <Route path="/campaigns/:id">{({ id }) => <CampaignView id={id} />}</Route>
            <Route path="/failures/:id">{({ id }) => <FailureView id={id} />}</Route>
            <Route>
              <h1>There is no such page</h1>
            </Route>
          </Switch>
        )}
      </main>
    </>
  );
}
