#!/usr/bin/env node
// The executable. The compile cache and source maps apply only to code that is loaded after they
// are enabled, so main.ts is imported last.
import module from 'node:module';

// Node 22 and later can keep compiled code between starts.
if ('enableCompileCache' in module && typeof module.enableCompileCache === 'function')
  module.enableCompileCache();
process.setSourceMapsEnabled(Boolean(process.env.HARNESS_DEBUG));

await import('./main.ts');
