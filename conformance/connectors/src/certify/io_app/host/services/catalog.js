// The store's catalog, which has a plain product for any id.

/** @param {string} id */
const named = (id) => ({
  Id: Number(id),
  Name: `Test item ${id}`,
  RefId: `ref-${id}`,
  IsActive: true,
});

/** @type {import("./index.js").Service} */
export const catalog = {
  "GET /api/catalog/pvt/stockkeepingunit/:id": ({ params: { id } }) => ({
    body: { ...named(id), ProductId: Number(id) },
  }),
  "GET /api/catalog/pvt/product/:id": ({ params: { id } }) => ({
    body: { ...named(id), CategoryId: 1, DepartmentId: 1, BrandId: 1 },
  }),
  "GET /api/catalog/pvt/category/:id": ({ params: { id } }) => ({
    body: { ...named(id), Name: "Test category", FatherCategoryId: null },
  }),
  "GET /api/catalog_system/pvt/brand/:id": ({ params: { id } }) => ({
    body: { id: Number(id), name: "Test brand", isActive: true },
  }),
  "GET /api/catalog_system/pvt/sku/stockkeepingunitbyid/:id": ({ params: { id } }) => {
    const { Name, RefId, ...rest } = named(id);
    const names = { SkuName: Name, ProductName: Name, NameComplete: Name, BrandName: "Test brand" };
    const ids = { ProductId: Number(id), ProductRefId: RefId, AlternateIds: { RefId } };
    const details = {
      ProductCategories: { 1: "Test category" },
      Images: [],
      SkuSpecifications: [],
    };
    return { body: { ...rest, ...names, ...ids, ...details } };
  },
};
