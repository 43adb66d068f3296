// The tables, and for each a checksum that reads every cell of a row at a small, fixed cost.

export const ORDER_COLUMNS = `id INT PRIMARY KEY, customer BIGINT NOT NULL, quantity SMALLINT NOT NULL,
  price DECIMAL(10, 2) NOT NULL, weight DOUBLE NOT NULL, name VARCHAR(40) NOT NULL, email VARCHAR(80) NOT NULL,
  status VARCHAR(10) NOT NULL, placed DATETIME NOT NULL, note VARCHAR(100)`;

export const DOCUMENT_COUNT = 200;

const DIGITS = `(${Array.from({ length: 10 }, (_, n) => `SELECT ${n} AS n`).join(' UNION ALL ')})`;

/** The statements that fill an empty database. BIGINTs fit 31 bits, as Bun's client gives no number for larger ones. */
export function tableStatements(orderCount) {
  return [
    'CREATE TABLE numbers (n INT PRIMARY KEY)',
    `INSERT INTO numbers SELECT a.n * 100 + b.n * 10 + c.n FROM ${DIGITS} a, ${DIGITS} b, ${DIGITS} c`,
    `CREATE TABLE orders (${ORDER_COLUMNS})`,
    `INSERT INTO orders SELECT n, 1000000000 + n * 7919 % 1000003, n % 500, n * 37 % 100000 / 100, n % 99991 / 1e3,
       CONCAT(IF(n % 20 = 0, 'Zoë ', 'Customer '), n % 50021), CONCAT('user', n * 31 % 1000003, '@example.com'),
       ELT(n % 4 + 1, 'new', 'paid', 'shipped', 'returned'), TIMESTAMP '2020-01-01 00:00:00' + INTERVAL n * 97 SECOND,
       IF(n % 3 = 0, NULL, CONCAT('Leave the parcel at door ', n % 977))
     FROM (SELECT a.n * 1000 + b.n + 1 AS n FROM numbers a, numbers b WHERE a.n * 1000 + b.n < ${orderCount}) ids
     ORDER BY n`,
    'CREATE TABLE documents (id INT PRIMARY KEY, body TEXT NOT NULL, image BLOB NOT NULL, meta JSON NOT NULL)',
    `INSERT INTO documents SELECT n, REPEAT(CONCAT('Größe ', n, ', цена, 価格 😀 and some plain words. '), 40 + n % 40),
       REPEAT(UNHEX(SHA2(n, 256)), 200 + n % 100),
       CONCAT('{"id": ', n, ', "items": [', REPEAT('{"sku": "A-1001", "price": 12.5, "in_stock": true}, ', 15), 'null]}')
     FROM numbers WHERE n < ${DOCUMENT_COUNT}`,
  ];
}

/** A row to insert into a table of ORDER_COLUMNS. */
export function newOrder(n) {
  const placed = new Date(Date.UTC(2020, 0, 1) + n * 97_000);
  const note = n % 3 === 0 ? null : `Leave the parcel at O'Brien's door ${n % 977}`;
  const price = ((n % 100_000) / 100).toFixed(2);
  return [n, 1e9 + n, n % 500, price, (n % 99_991) / 1e3, `Zoë ${n}`, `user${n}@example.com`, 'paid', placed, note];
}

const text = (value) => value.length + value.charCodeAt(value.length - 1);

export function orderSum(row) {
  const numbers = row.id + row.customer + row.quantity + row.weight * 1000 + row.placed.getTime();
  const note = row.note === null ? 0 : text(row.note);
  return numbers + text(row.price) + text(row.name) + text(row.email) + text(row.status) + note;
}

export const textSum = (row) => row.id + text(row.body);
export const blobSum = (row) => row.id + row.image.length + row.image[row.image.length - 1];
export const jsonSum = (row) => row.id + row.meta.id + row.meta.items.length;
export const documentSum = (row) => textSum(row) + blobSum(row) + jsonSum(row);
export const idSum = (row) => row.id;
