import {
  QueryCache,
  QueryClient,
  useInfiniteQuery,
  useMutation,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { ApiError, Client } from '../../packages/protocol/client.ts';
import type { RouteName } from '../../packages/protocol/endpoints.ts';
import type { Answer, Given } from '../../packages/protocol/index.ts';
import type { LoadSource } from './parts/source.tsx';
import { ROOT } from './root.ts';

const LIST_REFRESH_MS = 5000;

export function needsSignIn(error: unknown): boolean {
  return error instanceof ApiError && error.status === 401;
}

export const client = new Client(ROOT);
export const queries: QueryClient = new QueryClient({
  defaultOptions: { queries: { retry: false } },
  queryCache: new QueryCache({
    // A session may end while a page is open.
    onError: (error, { queryKey }) =>
      void (
        needsSignIn(error) &&
        queryKey[0] !== 'getSession' &&
        queries.invalidateQueries({ queryKey: ['getSession'] })
      ),
  }),
});

export function useAnswer<Name extends RouteName>(name: Name, given: Given<Name>): UseQueryResult<Answer<Name>> {
  return useQuery({ queryKey: [name, given], queryFn: () => client.call(name, given) });
}

type ListName = Extract<RouteName, `list${string}`>;
export type ItemOf<Name extends ListName> = Answer<Name>['items'][number];

/** A list, page after page, kept up to date. */
export function useList<Name extends ListName>(name: Name, given: Given<Name>) {
  return useInfiniteQuery({
    queryKey: [name, given, 'pages'],
    queryFn: ({ pageParam: cursor }) =>
      client.call(name, { ...given, query: { ...(given as Given<ListName>).query, cursor } }) as Promise<{
        items: ItemOf<Name>[];
        next: string | null;
      }>,
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next ?? undefined,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval: LIST_REFRESH_MS,
  });
}

/** A request that changes something, after which all that is shown is asked for again. */
export function useChange<Name extends RouteName>(name: Name, onDone?: () => void) {
  return useMutation({
    mutationFn: (given: Given<Name>) => client.call(name, given),
    onSuccess: () => (onDone?.(), queries.invalidateQueries()),
  });
}

/** What the caller may do on the server and, if one is named, in a project. */
export function useRole(project = ''): { mayWrite: boolean; mayManage: boolean; isAdmin: boolean } {
  const session = useQuery({
    queryKey: ['getSession', {}],
    queryFn: () => client.call('getSession', {}),
    staleTime: Infinity,
  }).data;
  const isAdmin = session?.role === 'admin';
  const role = !isAdmin && session?.person ? session.person.roles[project] : session?.role;
  return { mayWrite: role === 'write' || role === 'admin', mayManage: role === 'admin', isAdmin };
}

export const SETTINGS = {
  queryKey: ['settings'],
  queryFn: async () =>
    (await (await fetch(`${ROOT}/dashboard.json`)).json()) as { faroUrl?: string; hasProvider: boolean },
  staleTime: Infinity,
};

export function sourcesOf(bundle: string): LoadSource {
  return {
    key: bundle,
    load: (file) =>
      client.call('getSource', { params: { id: bundle }, query: { file } }).then(
        ({ text }) => text,
        (error: ApiError) => (error.status === 404 ? null : Promise.reject(error)),
      ),
  };
}
