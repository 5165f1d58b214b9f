import type { Ecosystem } from '../ecosystem.ts';

/** `./...` stops at a nested module, so each module is a project of its own, `go.work` or not. */
export const go: Ecosystem = {
  manifests: ['go.mod'],
  detect(folder) {
    if (!folder.has('go.mod')) return undefined;
    // A module that only pins tools has no package to check, and `go vet` would fail.
    const sources = folder.matching(/(?<!(^|\/)tools)\.go$/);
    if (folder.path !== '.' && sources.length === 0) return undefined;
    return {
      setup: ['go mod download'],
      checks: ['go vet ./...', 'go test ./...'],
      hasTests: folder.path === '.' || sources.some((file) => file.endsWith('_test.go')),
    };
  },
};
