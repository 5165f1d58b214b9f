/** How this project's TypeScript is bundled for Node. */
export const BUNDLE = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  logLevel: 'warning',
  // These find binaries or WebAssembly beside their own files. What is bundled is a dev dependency: users never install it.
  external: ['@vscode/ripgrep', 'web-tree-sitter', '@anthropic-ai/sandbox-runtime'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};
