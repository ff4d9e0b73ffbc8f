import { column, defineTable } from 'millrace';

const dataset = 'taxi';
const source =
  'the trip record data of the New York City Taxi and Limousine Commission (millrace data download taxi DIR)';

const tripColumns = {
  vendor: column.integer('VendorID'),
  pickup: column.dateTime('tpep_pickup_datetime', { dateOrder: 'mdy' }),
  dropoff: column.dateTime('tpep_dropoff_datetime', { dateOrder: 'mdy' }),
  passengers: column.number('passenger_count'),
  /** In miles. */
  distance: column.number('trip_distance'),
  rateCode: column.integer('RatecodeID'),
  storeAndForward: column.text('store_and_fwd_flag'),
  pickupZone: column.integer('PULocationID'),
  dropoffZone: column.integer('DOLocationID'),
  paymentType: column.integer('payment_type'),
  fare: column.number('fare_amount'),
  extra: column.number('extra'),
  mtaTax: column.number('mta_tax'),
  tip: column.number('tip_amount'),
  tolls: column.number('tolls_amount'),
  improvementSurcharge: column.number('improvement_surcharge'),
  total: column.number('total_amount'),
  congestionSurcharge: column.number('congestion_surcharge'),
  airportFee: column.number('airport_fee'),
};

/** Yellow taxi trips. Each month's file holds a few that are dated outside it. */
export const trips = defineTable({
  dataset,
  file: 'yellow_tripdata_*',
  source,
  columns: tripColumns,
  order: Object.keys(tripColumns),
});

export const zones = defineTable({
  dataset,
  file: 'taxi*zone_lookup',
  source,
  columns: {
    id: column.integer('LocationID'),
    borough: column.text('Borough'),
    zone: column.text('Zone'),
    serviceZone: column.text('service_zone'),
  },
});
