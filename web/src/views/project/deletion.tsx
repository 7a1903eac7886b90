import { useState } from 'react';
import { useLocation } from 'wouter';
import { useChange } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { Trouble } from '../../parts/loaded.tsx';

export function Deletion({ name }: { name: string }) {
  const [, go] = useLocation();
  const remove = useChange('deleteProject', () => go('/'));
  const [mistake, setMistake] = useState<Error | null>(null);
  function onSubmit({ typed }: Record<string, string>): void {
    setMistake(typed === name ? null : new Error(`Type ${name} to delete it.`));
    if (typed === name) remove.mutate({ params: { name } });
  }
  return (
    <section aria-label="Deletion">
      <h2>Delete this project</h2>
      <p className="dim">Its bundles, campaigns, failures, comments and tokens go with it. That cannot be undone.</p>
      <Fields action="Delete project" busy={remove.isPending} onSubmit={onSubmit}>
        <label className="field">
          Type its name <input name="typed" required autoComplete="off" />
        </label>
      </Fields>
      <Trouble error={mistake ?? remove.error} />
    </section>
  );
}
