import { compile } from './compile.ts';

/**
 * A copy of a function, compiled afresh, so that V8 can inline what this one use of it calls: see compile.ts.
 * It pays where many steps run in one stage: CONTRIBUTING.md has the figures.
 * The function must use nothing from outside itself.
 */
export const specialised = <Make extends (...args: never[]) => unknown>(make: Make): Make => compile(`return ${make};`);
