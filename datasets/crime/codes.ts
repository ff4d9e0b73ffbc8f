// Codes of the kinds that the police department uses, each with a weight for how often it is drawn.

export type Code = [code: string, name: string, weight: number];

/** Crimes against a person, which are the ones that have a weapon. */
export const VIOLENT_CRIMES: Code[] = [
  ['624', 'BATTERY - SIMPLE ASSAULT', 90],
  ['230', 'ASSAULT WITH DEADLY WEAPON, AGGRAVATED ASSAULT', 50],
  ['626', 'INTIMATE PARTNER - SIMPLE ASSAULT', 52],
  ['236', 'INTIMATE PARTNER - AGGRAVATED ASSAULT', 9],
  ['235', 'CHILD ABUSE (PHYSICAL) - AGGRAVATED ASSAULT', 1],
  ['210', 'ROBBERY', 38],
  ['930', 'CRIMINAL THREATS - NO WEAPON DISPLAYED', 25],
  ['761', 'BRANDISH WEAPON', 10],
];

export const OTHER_CRIMES: Code[] = [
  ['510', 'VEHICLE - STOLEN', 90],
  ['330', 'BURGLARY FROM VEHICLE', 75],
  ['310', 'BURGLARY', 68],
  ['440', 'THEFT PLAIN - PETTY ($950 & UNDER)', 66],
  ['354', 'THEFT OF IDENTITY', 62],
  ['740', 'VANDALISM - FELONY ($400 & OVER, ALL CHURCH VANDALISMS)', 56],
  ['420', 'THEFT FROM MOTOR VEHICLE - PETTY ($950 & UNDER)', 42],
  ['341', 'THEFT-GRAND ($950.01 & OVER)EXCPT,GUNS,FOWL,LIVESTK,PROD', 35],
  ['745', 'VANDALISM - MISDEAMEANOR ($399 OR UNDER)', 32],
  ['442', 'SHOPLIFTING - PETTY THEFT ($950 & UNDER)', 25],
  ['888', 'TRESPASSING', 13],
];

export const PREMISES: Code[] = [
  ['101', 'STREET', 240],
  ['501', 'SINGLE FAMILY DWELLING', 195],
  ['502', 'MULTI-UNIT DWELLING (APARTMENT, DUPLEX, ETC)', 122],
  ['108', 'PARKING LOT', 70],
  ['102', 'SIDEWALK', 48],
  ['203', 'OTHER BUSINESS', 46],
  ['122', 'VEHICLE, PASSENGER/TRUCK', 36],
  ['104', 'DRIVEWAY', 20],
  ['707', 'GARAGE/CARPORT', 18],
  ['404', 'DEPARTMENT STORE', 14],
  ['210', 'RESTAURANT/FAST FOOD', 12],
  ['109', 'PARK/PLAYGROUND', 7],
  ['', '', 1],
];

export const WEAPONS: Code[] = [
  ['400', 'STRONG-ARM (HANDS, FIST, FEET OR BODILY FORCE)', 580],
  ['500', 'UNKNOWN WEAPON/OTHER WEAPON', 90],
  ['511', 'VERBAL THREAT', 80],
  ['102', 'HAND GUN', 55],
  ['109', 'SEMI-AUTOMATIC PISTOL', 20],
  ['106', 'UNKNOWN FIREARM', 14],
  ['101', 'REVOLVER', 6],
  ['200', 'KNIFE WITH BLADE 6INCHES OR LESS', 20],
  ['207', 'OTHER KNIFE', 15],
  ['307', 'VEHICLE', 9],
];

export const STATUSES: Code[] = [
  ['IC', 'Invest Cont', 7700],
  ['AO', 'Adult Other', 1150],
  ['AA', 'Adult Arrest', 1000],
  ['JA', 'Juv Arrest', 60],
  ['JO', 'Juv Other', 25],
  ['CC', 'UNK', 1],
];

/** The last two are missing from the file of names: no descent, and a stray code. */
export const DESCENTS: Code[] = [
  ['A', 'Other Asian', 240],
  ['B', 'Black', 1550],
  ['C', 'Chinese', 18],
  ['F', 'Filipino', 24],
  ['H', 'Hispanic/Latin/Mexican', 3350],
  ['I', 'American Indian/Alaskan Native', 6],
  ['J', 'Japanese', 6],
  ['K', 'Korean', 48],
  ['O', 'Other', 920],
  ['P', 'Pacific Islander', 2],
  ['V', 'Vietnamese', 4],
  ['W', 'White', 2300],
  ['X', 'Unknown', 580],
  ['', '', 1050],
  ['-', '', 1],
];
