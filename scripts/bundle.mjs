/** How this project's TypeScript is bundled for Node. */
export const BUNDLE = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  logLevel: 'warning',
  // These load binaries or WebAssembly from beside their own files, so they cannot be bundled.
  // Bundled packages are dev dependencies, which users never install.
  external: ['@vscode/ripgrep', 'web-tree-sitter', '@anthropic-ai/sandbox-runtime'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};
