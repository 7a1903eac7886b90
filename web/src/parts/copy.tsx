import { useRef, useState } from 'react';

/** A line to be pasted elsewhere. */
export function Copy({ text, what }: { text: string; what: string }) {
  const code = useRef<HTMLElement>(null);
  const [said, say] = useState('');
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      say('Copied');
    } catch {
      // A page that is not served over HTTPS has no clipboard, but can copy what is selected.
      getSelection()?.selectAllChildren(code.current!);
      say(document.execCommand('copy') ? 'Copied' : 'Press Ctrl+C');
    }
  }
  return (
    <div className="copy">
      <code ref={code}>{text}</code>
      <span role="status">{said}</span>
      <button className="primary" onClick={() => void copy()} onBlur={() => say('')}>
        Copy {what}
      </button>
    </div>
  );
}
