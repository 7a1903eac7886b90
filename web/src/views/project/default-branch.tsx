import { useAnswer, useChange } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { Trouble } from '../../parts/loaded.tsx';

export function DefaultBranch({ name }: { name: string }) {
  const update = useChange('updateProject');
  const current = useAnswer('getProject', { params: { name } }).data?.defaultBranch;
  return (
    <section aria-label="Default branch">
      <h2>Default branch</h2>
      <p className="dim">
        It decides whether a failure is fixed, and what <code>--new-only</code> takes as known. It is now{' '}
        {current ?? 'main or master'}.
      </p>
      <Fields
        action="Save branch"
        busy={update.isPending}
        onSubmit={({ branch }) => update.mutate({ params: { name }, body: { defaultBranch: branch || null } })}
      >
        <label className="field">
          Name of the branch <input name="branch" defaultValue={current ?? ''} />
        </label>
      </Fields>
      <Trouble error={update.error} />
    </section>
  );
}
