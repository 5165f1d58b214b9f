import type { Ecosystem } from '../ecosystem.ts';
import { cargo } from './cargo.ts';
import { cmake } from './cmake.ts';
import { dotnet } from './dotnet.ts';
import { go } from './go.ts';
import { jvm } from './jvm.ts';
import { node } from './node/index.ts';
import { php } from './php.ts';
import { python } from './python/index.ts';
import { ruby } from './ruby.ts';

export const ECOSYSTEMS: Ecosystem[] = [node, python, ruby, php, cargo, go, jvm, dotnet, cmake];
