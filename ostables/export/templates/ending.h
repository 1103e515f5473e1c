#if OST_SINGLE_
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
#endif /* OST_SINGLE_ */
#endif /* the include guard */
