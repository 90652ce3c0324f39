// Stands in for the database and image store behind service.js. An id always gives the same answer.
import { createHash } from 'node:crypto';

const words = (text) => text.split(' ');
const MATERIALS = words('oak steel linen ceramic walnut copper wool glass bamboo leather marble cotton');
export const ARTICLES = words('lamp table kettle blanket shelf stool mirror basket clock vase rug bench tray');
const QUALITIES = words('sturdy light compact folding washable stackable polished matt modular classic slim wide');
const ROOMS = words('kitchen hallway bedroom office garden bathroom studio nursery');

const SHIPPING = ['two', 'three', 'five', 'ten'].map(
  (days) =>
    `Leaves our warehouse within ${days} working days. Delivery is free for orders above 50 euros, and you get a ` +
    'tracking link as soon as the parcel is handed to the carrier. Islands and remote areas can take longer.',
);
const RETURNS = [14, 30, 100].map(
  (days) =>
    `Send it back within ${days} days for a full refund, unused and in its packaging. Print the prepaid label from ` +
    'your account and drop the parcel at any pick-up point. The money reaches you about a week after we receive it. ' +
    'Items that were made to measure cannot be returned unless they are faulty.',
);
const WARRANTIES = [2, 5].map(
  (years) =>
    `Guaranteed for ${years} years against faults in material and workmanship, in normal use at home. Keep your ` +
    'receipt. Wear, scratches and damage from the wrong cleaning products are not covered.',
);

/** This share of the products has no photograph and shows one of a few stock pictures. */
const STOCK_PICTURE_SHARE = 0.4;
const STOCK_PICTURES = 6;
const MIN_THUMBNAIL_BYTES = 6000;
const MAX_THUMBNAIL_BYTES = 18000;

function bytesFor(key, length) {
  return createHash('shake128', { outputLength: length }).update(key).digest();
}

export function fetchProductJson(id) {
  const dice = bytesFor(`product ${id}`, 64);
  let thrown = 0;
  const roll = (sides) => dice.readUInt16LE(2 * thrown++) % sides;
  const pick = (choices) => choices[roll(choices.length)];
  const [material, article, room] = [pick(MATERIALS), pick(ARTICLES), pick(ROOMS)];
  return JSON.stringify({
    id,
    sku: dice.toString('hex', 56),
    name: `${pick(QUALITIES)} ${material} ${article} ${100 + roll(900)}`,
    category: `home/${room}/${article}`,
    description:
      `A ${pick(QUALITIES)}, ${pick(QUALITIES)} ${article} in ${material} with details in ${pick(MATERIALS)}. ` +
      `Made for the ${room}, it measures ${10 + roll(150)} by ${10 + roll(90)} cm and weighs ${200 + roll(9000)} g.`,
    priceCents: 499 + 100 * roll(400),
    rating: 1 + roll(401) / 100,
    updatedAt: new Date(Date.UTC(2024, roll(12), 1 + roll(28), 0, roll(1440))).toISOString(),
    stock: ['north', 'south', 'east'].map((warehouse) => ({ warehouse, units: roll(200) })),
    related: Array.from({ length: 4 }, () => roll(id + 1)),
    shipping: pick(SHIPPING),
    returns: pick(RETURNS),
    warranty: pick(WARRANTIES),
  });
}

/** Random bytes, because a JPEG does not compress either. */
export function fetchThumbnail(id) {
  const [kind, stockIndex] = bytesFor(`picture ${id}`, 2);
  const key = kind / 256 < STOCK_PICTURE_SHARE ? `stock ${stockIndex % STOCK_PICTURES}` : `photo ${id}`;
  const extraBytes = bytesFor(`size of ${key}`, 2).readUInt16LE() % (MAX_THUMBNAIL_BYTES - MIN_THUMBNAIL_BYTES);
  return bytesFor(key, MIN_THUMBNAIL_BYTES + extraBytes);
}
