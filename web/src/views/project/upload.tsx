import { useMutation } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { useLocation } from 'wouter';
import { MAX_BUNDLE_BYTES } from '../../../../packages/protocol/limits.ts';
import { client, useRole } from '../../api.ts';
import { Copy } from '../../parts/copy.tsx';
import { Trouble } from '../../parts/loaded.tsx';

async function startCampaign(name: string, file: File): Promise<string> {
  if (file.size > MAX_BUNDLE_BYTES)
    throw new Error(
      `${file.name} is larger than ${MAX_BUNDLE_BYTES / 2 ** 20} MiB, which is the limit. Bundle fewer files.`,
    );
  const { id } = await client.call('uploadBundle', {
    params: { name },
    body: new Uint8Array(await file.arrayBuffer()),
  });
  return (await client.call('createCampaign', { params: { name }, body: { bundle: id } })).id;
}

function Drop({ name }: { name: string }) {
  const [, go] = useLocation();
  const [isOver, setOver] = useState(false);
  const { mutate, isPending, error } = useMutation({
    mutationFn: (file: File) => startCampaign(name, file),
    onSuccess: (id) => go(`/campaigns/${id}`),
  });
  useEffect(() => {
    function onDrag(event: DragEvent): void {
      event.preventDefault();
      setOver(event.type === 'dragover');
      const file = event.dataTransfer?.files[0];
      if (event.type === 'drop' && file) mutate(file);
    }
    const types = ['dragover', 'dragleave', 'drop'] as const;
    for (const type of types) addEventListener(type, onDrag);
    return () => types.forEach((type) => removeEventListener(type, onDrag));
  }, [mutate]);
  return (
    <>
      <label className={isOver ? 'drop over' : 'drop'}>
        <span>
          {isPending ? (
            'Uploading…'
          ) : (
            <>
              Or drop a file from <code>heddle bundle</code> on this page, or choose one.
            </>
          )}
        </span>
        <input type="file" onChange={({ target }) => target.files?.[0] && mutate(target.files[0])} />
      </label>
      <Trouble error={error} />
    </>
  );
}

export function Upload({ name, isFirst = false }: { name: string; isFirst?: boolean }) {
  return (
    <>
      <h2>{isFirst ? 'Explore your first tests' : 'Start a campaign'}</h2>
      <div className="card stack">
        <p>
          Run this in your repository, with a write token in <code>HEDDLE_TOKEN</code>. An admin makes tokens under
          Settings.
        </p>
        <Copy text={`npx heddle submit test/ --project ${name} --server ${client.server}`} what="command" />
        {useRole(name).mayWrite && <Drop name={name} />}
      </div>
    </>
  );
}
