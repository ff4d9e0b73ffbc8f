/** The police write (0, 0) for a crime with no location. */
export const hasLocation = ({ lon, lat }: { lon: number; lat: number }): boolean => lon !== 0 || lat !== 0;
