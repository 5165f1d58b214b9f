import type { Ecosystem } from '../ecosystem.ts';
import { readToml } from '../manifests.ts';

export const cargo: Ecosystem = {
  manifests: ['Cargo.toml'],
  detect(folder) {
    if (!folder.has('Cargo.toml')) return undefined;
    const isWorkspace = 'workspace' in readToml(folder, 'Cargo.toml');
    const hasTest = (file: string) => /#\[(\w+::)?test\b|cfg\(test\)/.test(folder.read(file));
    return {
      setup: ['cargo fetch'],
      // By default cargo stops at the first failing target, so an old failure would hide new ones.
      checks: [`cargo test${isWorkspace ? ' --workspace' : ''} --no-fail-fast`],
      hasTests: folder.path === '.' || folder.matching(/\.rs$/).some(hasTest),
      includes: () => isWorkspace,
    };
  },
};
