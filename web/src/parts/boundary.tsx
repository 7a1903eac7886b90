import { Component, type ReactNode } from 'react';
import { Trouble } from './loaded.tsx';

/** Keeps a view that breaks, or whose script is gone after an upgrade, from taking the whole page with it. */
export class Boundary extends Component<{ children: ReactNode }, { error: Error | null }> {
  override state = { error: null };

  static getDerivedStateFromError() {
    return { error: new Error('This view could not be shown.') };
  }

  override componentDidCatch(error: Error) {
    reportError(error);
  }

  override render() {
    return this.state.error ? (
      <Trouble error={this.state.error} retry={() => location.reload()} />
    ) : (
      this.props.children
    );
  }
}
