// Every distance, and no row that computes one: steps 1, 3 and 6 for all answers at once.
//
// A band holds a matrix of digits by coordinate: the centroids, the codewords, or one answer's kept
// vectors. The score of member x for a query q is |x|^2 - 2 <q, x>, and the fold wants it times
// beta^(member * stride) * beta^(user), where a user is an answer or a probe. That weight is a
// product, so for each coordinate the sum over all pairs is a product of two sums: one over the
// members, which a column accumulates, and one over the users. A band of n members and B users so
// takes n + B terms for each coordinate, and not n * B.
//
// An entry also has 2 <centroid, codeword>, so the codewords' band holds the probed centroids too.
// A digit costs one cell, and a half or a whole lookup.
#pragma once

#include "circuit/format2/range.h"

namespace v3db::circuit::format2 {

struct Band {
  // Member i packs into the elements from `packed` + i * stride on.
  struct Matrix {
    uint64_t members = 0;
    Grid grid;
    uint64_t packed = 0;
  };
  // One answer's query, which the fold has from `copy` on, serves this run of users.
  struct Query {
    uint64_t answer, copy, first_user, users;
  };

  // For each coordinate: a row for each query, the rows of the probes, and those of the members.
  uint64_t probe_rows(uint64_t width) const { return ceil_div(probes.members, width); }
  uint64_t member_rows(uint64_t width) const { return ceil_div(matrix.members, width); }
  uint64_t rows_in_coordinate(uint64_t width) const {
    return queries.size() + probe_rows(width) + member_rows(width);
  }

  Matrix matrix;
  Matrix probes;  // probe p is user p
  std::vector<Query> queries;
  // The padding of a vector has no rows, so the fold holds its digits to 0. Otherwise they would be
  // a bias that the operator could choose.
  uint64_t coordinates = 0;
  // Each run of `block` coordinates has scores of its own. In run m, that of member i for user u
  // has the exponent scores + (m * members + i) * stride + u.
  uint64_t block = 0;
  uint64_t scores = 0;
};

std::vector<Band> quantizer_bands(const Plan& plan);  // the centroids, and then the codewords
std::vector<Band> vector_bands(const Plan& plan);     // for each answer that re-ranks
uint64_t rows_of(const std::vector<Band>& bands, uint64_t width);

struct CoordinateTable {
  CoordinateTable(Air& air, const std::string& name, const Plan& plan, std::vector<Band> bands,
                  const DigitRows& rows);

  std::vector<Band> bands;
  Table& table;
  std::vector<Column> digits;
  Column query;
};

}  // namespace v3db::circuit::format2
