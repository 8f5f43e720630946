"""The sources that the methods paragraph may cite."""

REFERENCES = {
    "adap": "Myers OD, Sumner SJ, Li S, Barnes S, Du X. One step forward for reducing false positive and false "
    "negative compound identifications from mass spectrometry metabolomics data: new algorithms for constructing "
    "extracted ion chromatograms and detecting chromatographic peaks. Anal. Chem. 2017. "
    "doi:10.1021/acs.analchem.7b00947",
    "thesis": "Mahieu NG. Mapping analyte-signal relations in LC-MS based untargeted metabolomics. Doctoral "
    "dissertation, Washington University in St. Louis, 2017.",
    "warpgroup": "Mahieu NG, Spalding JL, Patti GJ. Warpgroup: increased precision of metabolomic data processing by "
    "consensus integration bound analysis. Bioinformatics 2015.",
    "unity": "Mahieu NG, Spalding JL, Gelman SJ, Patti GJ. Defining and detecting complex peak relationships in mass "
    "spectral data: the mz.unity algorithm. Anal. Chem. 2016.",
    "credential": "Mahieu NG, Huang X, Chen YJ, Patti GJ. Credentialing features: a platform to benchmark and optimize "
    "untargeted metabolomic methods. Anal. Chem. 2014.",
    "dilution": "Jankevics A, Merlo ME, de Vries M, Vonk RJ, Takano E, Breitling R. Separating the wheat from the "
    "chaff: a prioritisation pipeline for the analysis of metabolomics datasets. Metabolomics 2012, 8, 29-36.",
    "x13cms": "Huang X, Chen YJ, Cho K, Nikolskiy I, Crawford PA, Patti GJ. X13CMS: global tracking of isotopic labels "
    "in untargeted metabolomics. doi:10.1021/ac403384n",
    "decoms2": "Nikolskiy I, Mahieu NG, Chen YJ, Tautenhahn R, Patti GJ. An untargeted metabolomic workflow to improve "
    "structural characterization of metabolites. Anal. Chem. 2013, 85, 7713-7719. doi:10.1021/ac400751j",
}
