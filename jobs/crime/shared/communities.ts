// What community-income.ts and descent-by-community-income.ts share: the city's blocks, and each community's income.
import type { RowOf, Rows } from 'millrace';
import { blocks, incomes } from '../../../datasets/crime/tables.ts';

export const communityInputs = {
  blocks: blocks.dropNulls('community', 'city', 'population', 'housing'),
  incomes: incomes.dropNulls(),
};

export type Block = RowOf<typeof communityInputs.blocks>;
export type Income = RowOf<typeof communityInputs.incomes>;
export type Earnings = { community: string; dollars: number; people: number };

export const blocksOf = (city: string, blocks: Rows<Block>) =>
  blocks.filter((block) => block.city === city && block.population >= 0 && block.housing >= 0);

/**
 * Join `incomes`. Key: ZIP code. Each block gets the income of a household there. A block with none is left out.
 * One round. Key: community. The reducer adds up its blocks' dollars and people.
 */
export function earningsOf(blocks: Rows<Block>, incomes: Rows<Income>) {
  const incomeByZip = incomes.map<string, number>(({ zip, income }, emit) => emit(zip, income));
  return blocks
    .map<string | null, { community: string; housing: number; population: number }>(
      ({ zip, community, housing, population }, emit) => emit(zip, { community, housing, population }),
    )
    .join(incomeByZip, { name: 'incomes' })
    .map<string, { dollars: number; people: number }>(({ left: block, right: income }, emit) =>
      emit(block.community, { dollars: block.housing * income, people: block.population }),
    )
    .reduce<Earnings>((community, itsBlocks, emit) => {
      let dollars = 0;
      let people = 0;
      for (const block of itsBlocks) {
        dollars += block.dollars;
        people += block.people;
      }
      emit({ community, dollars, people });
    });
}
