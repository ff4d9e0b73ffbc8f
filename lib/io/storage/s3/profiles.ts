// A module of its own, so that the parser is loaded only where there are files to parse.
export { parseKnownFiles } from '@smithy/core/config';
