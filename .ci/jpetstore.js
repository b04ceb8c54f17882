// Runs JPetStore's unchanged mappers, from the folder given, as its web application does.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { createSqlSessionFactory } = require('..');
const { scratch } = require('../bench/data.js');

const folder = process.argv[2];

async function shop(factory) {
  const mapper = (name) => factory.getMapper(`org.mybatis.jpetstore.mapper.${name}Mapper`);
  const [categories, products, items, accounts, orders, lines, sequences] = [
    'Category',
    'Product',
    'Item',
    'Account',
    'Order',
    'LineItem',
    'Sequence',
  ].map(mapper);

  assert.equal((await categories.getCategoryList()).length, 5);
  const [product] = await products.searchProductList('%angel%');
  assert.ok(
    (await products.getProductListByCategory(product.categoryId)).some(
      ({ productId }) => productId === product.productId,
    ),
  );
  const [item] = await items.getItemListByProduct(product.productId);
  assert.deepEqual([item.product.name, item.listPrice], [product.name, '16.50']);

  assert.deepEqual(await accounts.getAccountByUsernameAndPassword('j2ee', 'wrong'), []);
  const [account] = await accounts.getAccountByUsernameAndPassword('j2ee', 'j2ee');
  assert.equal(account.city, 'Palo Alto');

  const [stock] = await items.getInventoryQuantity(item.itemId);
  const address = {
    Address1: 'a',
    Address2: 'b',
    City: 'c',
    State: 'd',
    Zip: 'e',
    Country: 'f',
    ToFirstName: 'g',
    ToLastName: 'h',
  };
  const order = {
    ...Object.fromEntries(
      ['ship', 'bill'].flatMap((kind) => Object.entries(address).map(([name, value]) => [kind + name, value])),
    ),
    ...{
      username: 'j2ee',
      orderDate: new Date(2030, 0, 2),
      courier: 'UPS',
      totalPrice: '33.00',
      creditCard: '1',
      expiryDate: '1/31',
      cardType: 'Visa',
      locale: 'CA',
      status: 'P',
    },
  };
  await factory.transaction(async () => {
    [{ nextId: order.orderId }] = await sequences.getSequence({ name: 'ordernum' });
    await sequences.updateSequence({ name: 'ordernum', nextId: order.orderId + 1 });
    await items.updateInventoryQuantity({ itemId: item.itemId, increment: 2 });
    await orders.insertOrder(order);
    await orders.insertOrderStatus(order);
    await lines.insertLineItem({
      orderId: order.orderId,
      lineNumber: 1,
      itemId: item.itemId,
      quantity: 2,
      unitPrice: item.listPrice,
    });
  });
  const [placed] = await orders.getOrdersByUsername('j2ee');
  const field = (object, name) => Object.entries(object).find(([key]) => key.toLowerCase() === name)[1];
  assert.deepEqual(
    ['orderid', 'totalprice', 'orderdate', 'status'].map((name) => field(placed, name)),
    [1000, '33.00', '2030-01-02', 'P'],
  );
  assert.equal(field((await lines.getLineItemsByOrderId(1000))[0], 'quantity'), 2);
  assert.deepEqual(await items.getInventoryQuantity(item.itemId), [stock - 2]);
}

/** Its domain classes, as far as the fields go that the steps above read. */
const typeWith = (fields) =>
  class {
    constructor() {
      for (const field of fields.split(' ')) this[field] = undefined;
    }
  };
const types = {
  Product: typeWith('productId categoryId name'),
  Item: typeWith('itemId listPrice product'),
  Account: typeWith('username city'),
  Sequence: typeWith('name nextId'),
};

async function main() {
  for (const kind of ['postgres', 'sqlite']) {
    const { url, drop } = await scratch(kind);
    const factory = await createSqlSessionFactory({ url, mappers: folder, types });
    try {
      for (const part of ['schema', 'dataload'])
        await factory.runScript(readFileSync(join(folder, `jpetstore-hsqldb-${part}.sql`), 'utf8'));
      await shop(factory);
      const check = spawnSync(process.execPath, ['dist/cli/main.js', 'check', folder, '--url', url], {
        encoding: 'utf8',
      });
      assert.equal(check.status, 0, check.stdout + check.stderr);
      console.log(`JPetStore on ${kind}: browsed, signed in and ordered; ${check.stdout.trim().split('\n').at(-1)}`);
    } finally {
      await factory.close();
      await drop();
    }
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
