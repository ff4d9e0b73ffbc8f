import { type RowOf, type Rows, sum } from 'millrace';
import { blocks, incomes } from '../../../datasets/crime/tables.ts';
import type { Joins } from '../../joins/shared/look-up.ts';

export const communityInputs = {
  blocks: blocks.dropNulls('community', 'city', 'population', 'housing'),
  incomes: incomes.dropNulls(),
};

export type Block = RowOf<typeof communityInputs.blocks>;
export type Income = RowOf<typeof communityInputs.incomes>;

export const blocksOf = (city: string, all: Rows<Block>): Rows<Block> =>
  all.filter((block) => block.city === city && block.population >= 0 && block.housing >= 0);

export const shapesOf = (inCity: Rows<Block>) => inCity.select(({ community, geometry }) => ({ community, geometry }));

/** Each community's total income and its population, over those of its blocks whose ZIP code has an income. */
export function incomeByCommunity(inCity: Rows<Block>, incomes: Rows<Income>, join: Joins) {
  const blocksByZip = inCity.keyBy(
    (block) => block.zip,
    ({ community, population, housing }) => ({ community, population, housing }),
  );
  const incomesByZip = incomes.map<string | null, number>(({ zip, income }, emit) => emit(zip, income));
  return join
    .inner(blocksByZip, incomesByZip, 'incomes')
    .keyBy(({ left: block }) => block.community)
    .aggregate({
      income: sum(({ left: block, right: income }) => block.housing * income),
      population: sum(({ left: block }) => block.population),
    });
}
