export { specialised } from '../support/specialise.ts';
