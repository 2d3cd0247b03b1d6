// The string type of libtensorflow 2, which tfjs-node's binding is written for, over libtensorflow 1.15.
// There a string tensor is a table of offsets, followed by the encoded strings. This is for tests, and frees no string.
#include <string>
#include <vector>

#include "tensorflow/c/eager/c_api.h"

struct TF_TString {
  const std::string *text;
};

inline void TF_TString_Init(TF_TString *) {}
inline void TF_TString_Dealloc(TF_TString *) {}
inline void TF_TString_Copy(TF_TString *to, const char *from, size_t size) { to->text = new std::string(from, size); }
inline const char *TF_TString_GetDataPointer(const TF_TString *string) { return string->text->data(); }
inline size_t TF_TString_GetSize(const TF_TString *string) { return string->text->size(); }

inline TF_Tensor *StringsShapedLike(TF_Tensor *other, size_t bytes) {
  std::vector<int64_t> shape;
  for (int axis = 0; axis < TF_NumDims(other); axis++) shape.push_back(TF_Dim(other, axis));
  return TF_AllocateTensor(TF_STRING, shape.data(), shape.size(), bytes);
}

inline TFE_TensorHandle *EncodedHandle(TF_Tensor *tensor, TF_Status *status) {
  if (TF_TensorType(tensor) != TF_STRING) return TFE_NewTensorHandle(tensor, status);
  auto *strings = static_cast<TF_TString *>(TF_TensorData(tensor));
  std::vector<uint64_t> offsets;
  std::string body;
  for (int64_t at = 0; at < TF_TensorElementCount(tensor); at++) {
    const std::string &text = *strings[at].text;
    std::string encoded(TF_StringEncodedSize(text.size()), 0);
    TF_StringEncode(text.data(), text.size(), encoded.data(), encoded.size(), status);
    offsets.push_back(body.size());
    body += encoded;
  }
  body.insert(0, reinterpret_cast<char *>(offsets.data()), offsets.size() * sizeof(uint64_t));
  TF_Tensor *encoded = StringsShapedLike(tensor, body.size());
  body.copy(static_cast<char *>(TF_TensorData(encoded)), body.size());
  return TFE_NewTensorHandle(encoded, status);
}

inline TF_Tensor *DecodedTensor(TFE_TensorHandle *handle, TF_Status *status) {
  TF_Tensor *tensor = TFE_TensorHandleResolve(handle, status);
  if (!tensor || TF_TensorType(tensor) != TF_STRING) return tensor;
  const int64_t count = TF_TensorElementCount(tensor);
  auto *offsets = static_cast<uint64_t *>(TF_TensorData(tensor));
  const char *end = reinterpret_cast<char *>(offsets) + TF_TensorByteSize(tensor);
  TF_Tensor *decoded = StringsShapedLike(tensor, count * sizeof(TF_TString));
  for (int64_t at = 0; at < count; at++) {
    const char *start = reinterpret_cast<char *>(offsets + count) + offsets[at], *text;
    size_t size;
    TF_StringDecode(start, end - start, &text, &size, status);
    TF_TString_Copy(static_cast<TF_TString *>(TF_TensorData(decoded)) + at, text, size);
  }
  return decoded;
}

#define TFE_NewTensorHandle EncodedHandle
#define TFE_TensorHandleResolve DecodedTensor
