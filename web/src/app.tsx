import { lazy, Suspense } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import { client, needsSignIn, queries, useAnswer } from './api.ts';
import { Boundary } from './parts/boundary.tsx';
import { Loaded, Loading } from './parts/loaded.tsx';
import { Logo } from './parts/logo.tsx';
import { Heading } from './parts/heading.tsx';
import { ProjectsView } from './views/projects.tsx';
import { SignInView } from './views/sign-in.tsx';

const ProjectView = lazy(() => import('./views/project/index.tsx'));
const CampaignView = lazy(() => import('./views/campaign.tsx'));
const ServerLog = lazy(() => import('./views/log.tsx'));
const FailureView = lazy(() => import('./views/failure/index.tsx'));

async function signOut(): Promise<void> {
  await client.call('signOut', {});
  await queries.resetQueries();
}

function Views() {
  const [path] = useLocation();
  return (
    <Boundary key={path.split('/').slice(0, 3).join('/')}>
      <Suspense fallback={<Loading />}>
        <Switch>
          <Route path="/" component={ProjectsView} />
          <Route path="/log" component={ServerLog} />
          <Route path="/projects/:name/:tab?">{(params) => <ProjectView {...params} />}</Route>
          <Route path="/campaigns/:id/:tab?">{(params) => <CampaignView {...params} />}</Route>
          <Route path="/failures/:id">{({ id }) => <FailureView id={id} />}</Route>
          <Route>
            <Heading title="There is no such page" trail={[]} />
          </Route>
        </Switch>
      </Suspense>
    </Boundary>
  );
}

export function App() {
  const session = useAnswer('getSession', {});
  const signedOut = needsSignIn(session.error);
  return (
    <>
      <header className="top">
        <Link href="/" className="brand">
          <Logo /> Heddle
        </Link>
        {session.data && !signedOut && (
          <div className="who">
            {session.data.person?.name} <button onClick={() => void signOut()}>Sign out</button>
          </div>
        )}
      </header>
      <main>{signedOut ? <SignInView /> : <Loaded query={session}>{() => <Views />}</Loaded>}</main>
    </>
  );
}
